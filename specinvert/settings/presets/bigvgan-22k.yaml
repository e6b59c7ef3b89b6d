# BigVGAN at 22 kHz with bands to 8 kHz: the first, its base, and v2 fmax8k.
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
