# VITS. For its linear .spec.pt files, add n_mels 0 and scale linear.
sr: 22050
n_fft: 1024
hop_length: 256
framing: hifigan
pad_mode: reflect
epsilon: 1e-6
n_mels: 80
fmax: 0   # half of the rate
scale: ln
amin: 1e-5
layout: frequency-first
---
popularity_rank: 3
