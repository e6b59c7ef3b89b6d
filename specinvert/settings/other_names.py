"""What other libraries call our settings.

These names are offered and not taken, since the same word often has another default or unit there.
"""

#: Each setting's names in torchaudio, Transformers, SciPy, TensorFlow, Kaldi and vocoders' configs.
_NAMES_ELSEWHERE = {
    "sr": ("samplerate", "sample_frequency", "audio_sample_rate", "rate"),
    "n_fft": ("nfft", "fft_size", "fft_length", "filter_length", "fft_window_size"),
    "hop_length": ("hop_size", "frame_step", "frame_shift", "winstep", "n_shift", "noverlap"),
    "win_length": ("win_size", "window_size", "frame_length", "winlen", "nperseg"),
    "window": ("window_fn", "window_type", "win_function"),
    "normalize": ("normalized", "scaling"),
    "preemphasis": ("preemph", "pre_emphasis", "preemphasis_coefficient"),
    "amin": ("mel_floor", "clip_val"),
    "n_mels": ("num_mels", "num_mel_bins", "n_mel_channels", "mel_bins", "feature_size", "nfilt"),
    "fmin": ("f_min", "mel_fmin", "min_frequency", "frequency_min", "low_freq", "lowfreq"),
    "fmax": ("f_max", "mel_fmax", "max_frequency", "frequency_max", "high_freq", "highfreq"),
    "htk": ("mel_scale",),
    "norm": ("mel_norm",),
    "mel_basis": ("mel_filters", "fb", "filterbank"),
    "n_mfcc": ("num_ceps", "numcep"),
    "two_sided": ("onesided", "return_onesided"),
    "frame_stack": ("stride",),
    "n_iter": ("iterations", "num_iters", "max_iter"),
    "seed": ("random_state", "rng"),
    "init": ("rand_init",),
}
#: The setting that each of those names stands for.
SETTING_BY_OTHER_NAME = {
    other: setting for setting, others in _NAMES_ELSEWHERE.items() for other in others
}

#: What to know where a value cannot be carried over as it is.
_CAVEATS = {
    "mel_scale": "It is true for HTK's scale, and false for Slaney's.",
    "noverlap": "It is the window's length less noverlap.",
    "onesided": "It is left out for one side.",
    "return_onesided": "It is left out for one side.",
    "rand_init": "It is random or zero.",
}


def offer_setting(other_name: str, spelling: str) -> str:
    """Offer the setting that another library's name stands for, in this spelling."""
    return f"Did you mean {spelling!r}? {_CAVEATS.get(other_name, '')}".rstrip()
