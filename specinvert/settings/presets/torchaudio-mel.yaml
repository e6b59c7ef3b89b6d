# torchaudio.transforms.MelSpectrogram.
sr: 16000
n_fft: 400
overlap: 0.5
pad_mode: reflect
power: 2
n_mels: 128
htk: true
norm: none
layout: frequency-first
---
other_usual_rows: [40, 64, 80]
is_used_at_any_rate: true
