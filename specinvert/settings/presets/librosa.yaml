# abs(librosa.stft(y)). Before librosa 0.9, add pad_mode reflect.
power: 1
layout: frequency-first
