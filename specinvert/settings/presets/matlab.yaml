# MATLAB's spectrogram, complex or its magnitude. hop_length is the window less noverlap.
overlap: 0.5
window: hamming:symmetric
framing: window
power: 1
layout: frequency-first
