# torch.stft with no window. With torch.hann_window, add window hann.
window: boxcar
pad_mode: reflect
power: 1
layout: frequency-first
