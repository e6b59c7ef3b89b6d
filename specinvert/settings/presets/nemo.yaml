# NeMo's speech recognisers, with a window of 25 ms; its class defaults to 20 ms.
sr: 16000
n_fft: power-of-two
win_length: 25ms
hop_length: 10ms
window: hann:symmetric
preemphasis: 0.97
power: 2
n_mels: 80
log_offset: 5.960464477539063e-8
scale: ln
stats: own
layout: frequency-first
n_frames: auto
---
other_usual_rows: [64, 128]
