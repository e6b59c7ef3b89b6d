# NVIDIA's Tacotron 2 and WaveGlow; also FastSpeech 2.
sr: 22050
n_fft: 1024
hop_length: 256
pad_mode: reflect
n_mels: 80
fmax: 8000
scale: ln
amin: 1e-5
layout: frequency-first
---
popularity_rank: 1
