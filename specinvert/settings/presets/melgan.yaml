# Descript's MelGAN: HiFi-GAN's frames, in log10 and up to half the rate.
sr: 22050
n_fft: 1024
hop_length: 256
framing: hifigan
pad_mode: reflect
n_mels: 80
scale: log10
amin: 1e-5
layout: frequency-first
