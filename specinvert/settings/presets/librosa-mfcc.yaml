# librosa.feature.mfcc. For torchaudio's MFCC, see docs/inputs.md.
sr: 22050
n_fft: 2048
hop_length: 512   # whatever n_fft is
power: 2
n_mels: 128
scale: db
amin: 1e-10
top_db: 80
n_mfcc: 20
layout: frequency-first
