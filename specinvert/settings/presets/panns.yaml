# PANNs' audio taggers at 32 kHz, such as Cnn14, before their batch normalisation.
sr: 32000
n_fft: 1024
hop_length: 320
pad_mode: reflect
power: 2
n_mels: 64
fmin: 50
fmax: 14000
scale: db
amin: 1e-10
layout: time-first
