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
---
other_usual_rows: [12, 13, 30, 40]
is_used_at_any_rate: true
lookalike: {preset: torchaudio-mel, n_mfcc: 40, scale: db, amin: 1.0e-10, top_db: 80}
