# tf.signal.stft. frame_length is win_length, and frame_step is hop_length.
framing: window
power: 1
layout: time-first
