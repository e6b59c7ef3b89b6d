# BigVGAN at 24 kHz with 100 bands: the first, its base, and v2.
sr: 24000
n_fft: 1024
hop_length: 256
framing: hifigan
pad_mode: reflect
epsilon: 1e-9
n_mels: 100
scale: ln
amin: 1e-5
layout: frequency-first
