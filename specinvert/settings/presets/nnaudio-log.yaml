# The magnitudes of nnAudio's STFT with freq_scale log, taken as bands. analyze only comes near them.
sr: 22050
n_fft: 2048
pad_mode: reflect
n_mels: 256   # its freq_bins
fmin: 50
fmax: 6000
triangles: log
layout: frequency-first
---
is_used_at_any_rate: true
