# Coqui TTS's defaults: -80 to 20 dB as -4 to 4. A released model's config may differ.
sr: 22050
n_fft: 1024
hop_length: 256
pad_mode: reflect
n_mels: 80
scale: db
amin: 1e-8
value_scale: 0.08
value_offset: 2.4
clip: [-4, 4]
layout: frequency-first
