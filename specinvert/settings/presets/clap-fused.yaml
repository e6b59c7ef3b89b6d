# LAION's CLAP with fusion. Its four views of a clip come out as channels, alike up to 10 s.
sr: 48000
n_fft: 1024
hop_length: 480
pad_mode: reflect
power: 2
n_mels: 64
fmin: 50   # as in the published models; ClapFeatureExtractor() alone has 0
fmax: 14000
htk: true
norm: none
scale: db
amin: 1e-10
layout: time-first
