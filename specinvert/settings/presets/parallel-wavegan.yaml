# Parallel WaveGAN's LJSpeech recipe. For its normalised features, add stats.
sr: 22050
n_fft: 1024
hop_length: 256
pad_mode: reflect
n_mels: 80
fmin: 80
fmax: 7600
scale: log10
amin: 1e-10
layout: time-first
---
is_often_normalised: true
