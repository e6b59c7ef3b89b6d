# Whisper with 80 bands. Cut off any frames padded with 0: that value is noise, not silence.
sr: 16000
n_fft: 400
hop_length: 160
framing: whisper
pad_mode: reflect
power: 2
n_mels: 80
scale: log10
amin: 1e-10
top_db: 80
value_scale: 0.25
value_offset: 1
layout: frequency-first
---
popularity_rank: 5
