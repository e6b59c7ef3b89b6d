# torchaudio.transforms.Spectrogram.
n_fft: 400
overlap: 0.5
pad_mode: reflect
power: 2
layout: frequency-first
