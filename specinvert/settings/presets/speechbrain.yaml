# SpeechBrain's Fbank, without deltas or context. After InputNormalization, give stats.
sr: 16000
n_fft: win_length or 400
win_length: 25ms
hop_length: 10ms
window: hamming
power: 2
n_mels: 40
htk: true
norm: none
triangles: symmetric
scale: db
amin: 1e-10
top_db: 80
layout: time-first
---
is_often_normalised: true
other_usual_rows: [24, 60, 80]
