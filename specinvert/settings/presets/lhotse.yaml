# Lhotse's Fbank: Kaldi's, of samples within 1, without snip_edges.
sr: 16000
n_fft: power-of-two
win_length: 25ms
hop_length: 10ms
window: povey
framing: kaldi-centered
pad_mode: symmetric
preemphasis: 0.97
power: 2
n_mels: 80
fmin: 20
htk: true
norm: none
triangles: mel
scale: ln
amin: 1.1920929e-7
layout: time-first
fmax: -400
---
is_often_normalised: true
other_usual_rows: [40]
