# CosyVoice 2: HiFi-GAN's values, at 24 kHz and 50 frames a second.
sr: 24000
n_fft: 1920
hop_length: 480
framing: hifigan
pad_mode: reflect
epsilon: 1e-9
n_mels: 80
fmax: 8000
scale: ln
amin: 1e-5
layout: frequency-first
