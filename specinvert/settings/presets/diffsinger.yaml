# OpenVPI's DiffSinger and its NSF-HiFiGAN. If the config's mel_base is 10, add scale log10.
sr: 44100
n_fft: 2048
hop_length: 512
framing: hifigan
pad_mode: reflect
n_mels: 128
fmin: 40
fmax: 16000
scale: ln
amin: 1e-5
layout: time-first
