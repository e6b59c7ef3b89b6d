# AutoVC: -84 to 16 dB as 0 to 1.
sr: 16000
n_fft: 1024
hop_length: 256
pad_mode: reflect
n_mels: 80
fmin: 90
fmax: 7600
scale: db
amin: 1e-5
value_scale: 0.01
value_offset: 0.84
clip: [0, 1]
layout: time-first
---
popularity_rank: 7
