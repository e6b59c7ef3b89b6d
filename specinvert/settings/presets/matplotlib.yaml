# Matplotlib's specgram, with sr as its Fs. If Fs was left at 2, gain is the root of sr / 2.
n_fft: win_length or 256
overlap: 0.5   # its noverlap stays 128 whatever NFFT is, so with another NFFT give hop_length
window: hann:symmetric
framing: window
normalize: density
power: 2
layout: frequency-first
---
default_window: 256
