"""What projects usually call things."""

import re

from specinvert.files.configs.models.document import Place

#: The rate, sizes, bands and range. Of two names in one section, the earlier is taken.
_USUAL_NAMES = {
    "sr": "sampling_rate sample_rate sr fs audio_sample_rate target_sample_rate sample_frequency "
    "samplerate audio_sampling_rate target_sampling_rate target_sr resample_rate",
    "n_fft": "n_fft fft_size filter_length nfft fft_length fft_len num_fft fft_window_size",
    "hop_length": "hop_length hop_size hop_len hop hopsize n_shift frame_shift frame_step "
    "n_window_stride window_stride window_shift frame_shift_ms hop_length_ms hop_ms",
    "win_length": "win_length win_size win_len window_length frame_length n_window_size "
    "window_size frame_length_ms win_length_ms win_ms",
    "n_mels": "n_mels num_mels n_mel_channels num_mel_bins audio_num_mel_bins n_mel mel_bins "
    "n_mel_bins num_mel mel_channels num_mel_channels mel_bands n_mel_bands mel_dim nfilt",
    "fmin": "fmin f_min mel_fmin mel_f_min lowfreq low_freq frequency_min min_frequency",
    "fmax": "fmax f_max mel_fmax mel_f_max highfreq high_freq frequency_max max_frequency",
}
USUAL_NAMES = {setting: names.split() for setting, names in _USUAL_NAMES.items()}
#: The number of an FFT's bins, which Tacotron and its heirs state in place of its size.
BIN_COUNT_NAMES = ("num_freq", "num_freqs", "n_freq", "n_freqs")
#: Networks have windows and frames too, so these count only beside other sizes.
AMBIGUOUS_NAMES = ("window_size", "window_stride", "window_shift", "frame_length", "hop")
#: The keys by which a config takes in other files.
INCLUDES = ("defaults", "base_config", "base", "_base_", "includes", "include", "extends")


def _any_word(words: str) -> re.Pattern[str]:
    """Make a pattern that finds any of these words, between the underscores or dots of a name."""
    return re.compile(rf"(?<![a-z])({'|'.join(words.split())})(?![a-z])")


#: Sections with sizes of their own, which are not those of the features.
_OTHER_SECTIONS = _any_word(
    r"[a-z]*loss[a-z]* criterion disc discriminators? mrd mpd msd istft head pitch f0 energy "
    r"[a-z]*aug[a-z]* slm vad trim metrics?"
)
#: A model's input is made by the first kind of section. The second may also serve a loss.
_EXTRACTOR_SECTIONS = _any_word("feats? features? preprocess[a-z]* frontend fbank")
_SPECTRUM_SECTIONS = _any_word("mel spect? spectrogram stft audio data")
#: Words in the name of a key that may change the features.
_BEARING_WORDS = _any_word(
    "[a-z]*norm[a-z]* log[a-z]?mel log db amp scale power mag magnitude mels? fbank mfcc ceps "
    "lifter n?fft stft spec win window hop pad padding center centre pre_?emph[a-z]* clip clamp "
    "gain mean std stats deltas? context splicing stack lfr htk floor amin compression "
    "filter feats? features? extractor"
)
#: Words that show such a key to be about training, files or other features.
_UNRELATED_WORDS = _any_word(
    "loss lambda coeff? weights? grad gradient lr dir directory paths? file folder interval steps? "
    "every freq level_log trim pitch f0 energy istft griffin aug augment mask layers? batch "
    "use_amp dim channels encoder decoder duration dur vmin vmax train valid wandb max_len "
    "samples beam noise warp embed index plot tb"
)
#: A key that says that the rows are normalised by statistics from elsewhere.
_STATISTICS = _any_word(
    "c?mvn (mel|feats?|features?|norm)_(stats|statistics|means?|stds?) ^stats_path "
    "inputnormalization"
)
#: A switch that matters when it is off, since most programs take a logarithm and centre frames.
_USUALLY_ON = _any_word("log db compression center centre")


def describes_something_else(place: Place) -> bool:
    """Say whether a section belongs to a loss, a discriminator, a pitch tracker or the like."""
    return any(_OTHER_SECTIONS.search(name) for name in place)


def rank_name(place: Place) -> int:
    """Return how much a section's name speaks for it: 2 for `feat_extractor`, 1 for `mel`, or 0."""
    name = place[-1] if place else ""
    if _EXTRACTOR_SECTIONS.search(name):
        return 2
    return 1 if _SPECTRUM_SECTIONS.search(name) else 0


def may_bear_on_features(name: str, word: str) -> bool:
    """Say whether a key beside the sizes may change the features, by its name and its value."""
    if not _BEARING_WORDS.search(name) or _UNRELATED_WORDS.search(name):
        return False
    if word == "false":
        return bool(_USUALLY_ON.search(name))
    return word not in ("null", "none", "0.0")


def names_statistics(name: str, word: str) -> bool:
    """Say whether a key, in any section, says that the rows are normalised by statistics."""
    if word in ("false", "null", "none"):
        return False
    is_path = "/" in word
    return bool(_STATISTICS.search(name) or (not is_path and _STATISTICS.search(word)))
