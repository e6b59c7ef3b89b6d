# Riffusion's pictures: dark is loud. The level survives only in their EXIF tags.
sr: 44100
n_fft: 17640
win_length: 4410
hop_length: 441
pad_mode: reflect
gain: 32768
n_mels: 512
fmax: 10000
htk: true
norm: none
ref: max
exponent: 0.25
value_scale: -255
value_offset: 255
clip: [0, 255]
truncate: true
flip: true
layout: frequency-first
