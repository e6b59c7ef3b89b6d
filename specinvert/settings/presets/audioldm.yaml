# AudioLDM and AudioLDM 2: Tacotron 2's values, with 64 bands at 16 kHz and time first.
sr: 16000
n_fft: 1024
hop_length: 160
pad_mode: reflect
n_mels: 64
fmax: 8000
scale: ln
amin: 1e-5
layout: time-first
