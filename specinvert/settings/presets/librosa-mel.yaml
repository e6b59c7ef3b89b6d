# librosa.feature.melspectrogram. After power_to_db, add scale db.
sr: 22050
n_fft: 2048
hop_length: 512   # whatever n_fft is
power: 2
n_mels: 128
layout: frequency-first
---
popularity_rank: 4
other_usual_rows: [40, 64, 80, 256]
is_used_at_any_rate: true
unit_mapping: {scale: db, ref: max, value_scale: 0.0125, value_offset: 1}   # -80 to 0 dB
