"""The settings that turn a recording into a spectrogram: timing, then geometry, then values."""
