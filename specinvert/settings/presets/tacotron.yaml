# Keith Ito's Tacotron, mel or linear: pre-emphasis, and -80 to 20 dB as 0 to 1.
sr: 20000
n_fft: 2048
win_length: 1000
hop_length: 250
pad_mode: reflect
preemphasis: 0.97
n_mels: 80
scale: db
amin: 1e-5
value_scale: 0.01
value_offset: 0.8
clip: [0, 1]
layout: time-first
