# scipy.signal.spectrogram, with sr as its fs. If fs was left at 1, gain is the root of sr.
n_fft: win_length or 256
overlap: 0.125
window: tukey:0.25
framing: window
detrend: true
normalize: density
power: 2
layout: frequency-first
---
default_window: 256
