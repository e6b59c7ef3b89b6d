# librosa.pcen of a magnitude mel times 2**31, as its manual advises. Add gain 1 if it was not scaled.
sr: 22050
n_fft: 2048
hop_length: 512
gain: 2147483648
n_mels: 128
pcen: true
# If pcen was left at its own sr and hop_length, and the mel was not, the time constant is
# 17.227 * hop_length / sr.
pcen_time_constant: 0.4
layout: frequency-first
---
other_usual_rows: [40, 64, 80, 256]
is_used_at_any_rate: true
