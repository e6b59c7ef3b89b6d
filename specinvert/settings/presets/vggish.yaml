# VGGish's log-mel. Join its patches of 96 frames along time first.
sr: 16000
n_fft: power-of-two
win_length: 25ms
hop_length: 10ms
framing: window
n_mels: 64
fmin: 125
fmax: 7500
htk: true
norm: none
triangles: mel
log_offset: 0.01
scale: ln
layout: time-first
