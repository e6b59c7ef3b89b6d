format_version: 1
sr: 22050
n_fft: 256
hop_length: 64
win_length: 256
window: hann
center: true
pad_mode: constant
length: 4000
scale: db
power: 1.0
amin: 1.0e-30
top_db: 140
value_range:
- -112.18282318115234
- 9.733142852783203
layout: frequency-first
flip: true
transform: stft
# specinvert source 3dabddc8
