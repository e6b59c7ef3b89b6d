# The mel pictures of diffusers' audio diffusion: low frequencies at the top, and no level.
sr: 22050
n_fft: 2048
hop_length: 512
power: 2
n_mels: 256
scale: db
amin: 1e-10
top_db: 80
ref: max
value_scale: 3.1875
value_offset: 255.5
clip: [0, 255]
truncate: true
flip: false
layout: frequency-first
