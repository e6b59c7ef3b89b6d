# abs(librosa.cqt(y)). The bins start at C1, and there are as many as the array has.
transform: cqt
sr: 22050
hop_length: 512
bins_per_octave: 12
layout: frequency-first
---
is_used_at_any_rate: true
