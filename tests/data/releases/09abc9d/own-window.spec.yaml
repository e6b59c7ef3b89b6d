format_version: 1
sr: 22050
n_fft: 256
hop_length: 64
win_length: 256
center: true
pad_mode: constant
length: 4000
scale: linear
power: 1.0
layout: frequency-first
transform: stft
window: own-window.window.npy
# specinvert source 3f7a809f
