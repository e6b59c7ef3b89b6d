# librosa.feature.melspectrogram. After power_to_db, add scale db.
sr: 22050
n_fft: 2048
hop_length: 512   # whatever n_fft is
power: 2
n_mels: 128
layout: frequency-first
