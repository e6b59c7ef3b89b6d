# BigVGAN v2 at 44 kHz, 512x.
sr: 44100
n_fft: 2048
hop_length: 512
framing: hifigan
pad_mode: reflect
epsilon: 1e-9
n_mels: 128
scale: ln
amin: 1e-5
layout: frequency-first
