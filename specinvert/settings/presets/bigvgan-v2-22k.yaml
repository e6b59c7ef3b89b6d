# BigVGAN v2 at 22 kHz, with bands to half the rate.
sr: 22050
n_fft: 1024
hop_length: 256
framing: hifigan
pad_mode: reflect
epsilon: 1e-9
n_mels: 80
scale: ln
amin: 1e-5
layout: frequency-first
