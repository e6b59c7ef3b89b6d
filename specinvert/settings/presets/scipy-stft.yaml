# scipy.signal.stft, complex or its magnitude. nperseg is win_length, and nfft is n_fft.
n_fft: win_length or 256
overlap: 0.5
framing: scipy
normalize: window-sum
power: 1
layout: frequency-first
---
default_window: 256
