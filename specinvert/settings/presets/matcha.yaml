# Matcha-TTS: HiFi-GAN's values, normalised by LJ Speech's mean and deviation.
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
# A model's mel_mean and mel_std. What its synthesise returns as mel has them undone: use hifigan.
rescale: [-5.536622, 2.116101]
layout: frequency-first
