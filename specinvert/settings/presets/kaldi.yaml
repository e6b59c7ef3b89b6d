# Kaldi's filter banks of 16-bit samples. Without snip_edges, add framing kaldi-centered.
sr: 16000
n_fft: power-of-two
win_length: 25ms
hop_length: 10ms
window: povey
framing: kaldi
pad_mode: symmetric
preemphasis: 0.97
power: 2
n_mels: 23
fmin: 20
htk: true
norm: none
triangles: mel
scale: ln
amin: 1.1920929e-7
layout: time-first
gain: 32768
---
is_often_normalised: true
popularity_rank: 6
other_usual_rows: [40, 64, 80]
may_add_energy_and_pitch: true
