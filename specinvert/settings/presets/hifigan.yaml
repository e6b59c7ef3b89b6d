# HiFi-GAN: Tacotron 2's values, with one frame fewer and frames half a hop later.
sr: 22050
n_fft: 1024
hop_length: 256
framing: hifigan
pad_mode: reflect
epsilon: 1e-9
n_mels: 80
fmax: 8000
scale: ln
amin: 1e-5
layout: frequency-first
---
popularity_rank: 2
