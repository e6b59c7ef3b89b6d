"""From requested settings to typed specs, once.

Resolving fills every gap, refuses what does not fit together, and records each value's origin.
Nothing below this package sees a request, and nothing in it looks at a spectrogram's values.
`resolve` returns its notes, so trying some settings out says nothing to the user.
"""
