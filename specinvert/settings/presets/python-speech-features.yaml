# python_speech_features.logfbank of 16-bit samples.
sr: 16000
n_fft: 512
win_length: 25ms
hop_length: 10ms
window: boxcar
framing: completed
preemphasis: 0.97
gain: 32768
normalize: frame-length
power: 2
n_mels: 26
htk: true
norm: none
triangles: bins
scale: ln
amin: 2.220446049250313e-16
layout: time-first
---
other_usual_rows: [40, 64, 80]
