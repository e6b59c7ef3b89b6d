# torch.stft with no window. With torch.hann_window, add window hann.
hop_length: n_fft/4   # whatever win_length is
window: boxcar
pad_mode: reflect
power: 1
layout: frequency-first
