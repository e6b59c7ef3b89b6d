# StyleTTS and StyleTTS 2, which leave torchaudio's mel bank at 16 kHz for audio at 24 kHz.
sr: 24000
n_fft: 2048
win_length: 1200
hop_length: 300
pad_mode: reflect
power: 2
n_mels: 80
mel_sr: 16000
htk: true
norm: none
log_offset: 1e-5
scale: ln
value_scale: 0.25
value_offset: 1
layout: frequency-first
