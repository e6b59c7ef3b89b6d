# SpeechT5's targets, as Hugging Face's feature extractor makes them.
sr: 16000
n_fft: power-of-two
win_length: 64ms
hop_length: 16ms
pad_mode: reflect
n_mels: 80
fmin: 80
fmax: 7600
scale: log10
amin: 1e-10
layout: time-first
---
is_often_normalised: true
