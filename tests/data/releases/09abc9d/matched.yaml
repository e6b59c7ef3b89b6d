format_version: 1
sr: 22050
hop_length: 128
n_fft: 512
layout: frequency-first
n_mels: 48
fmax: 11025.0
scale: db
amin: 1.0e-05
# specinvert source 4b89e125
