# LAION's CLAP without fusion, as Transformers extracts it. A short clip is repeated to fill 10 s.
sr: 48000
n_fft: 1024
hop_length: 480
pad_mode: reflect
power: 2
n_mels: 64
fmin: 50   # as in the published models; ClapFeatureExtractor() alone has 0
fmax: 14000
scale: db
amin: 1e-10
layout: time-first
