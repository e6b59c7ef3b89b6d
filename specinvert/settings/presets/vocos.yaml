# Vocos at 24 kHz. With its "same" padding, add framing hifigan.
sr: 24000
n_fft: 1024
hop_length: 256
pad_mode: reflect
n_mels: 100
htk: true
norm: none
scale: ln
amin: 1e-7
layout: frequency-first
---
popularity_rank: 8
