# What each project's config leaves unsaid. `ConfigFamily` explains the fields. The first family
# that recognises a config reads it, so those that name their class come before those that are
# known only by how they spell their sizes.

- &kaldi
  name: Kaldi
  signs:
    - {_class_: "^Kaldi's .*mfcc"}
    - {_class_: "^Kaldi's ", num_ceps: ""}
    - {_class_: "^Kaldi's ", cepstral_lifter: ""}
  settings: {preset: kaldi-mfcc, energy: true}
  has_defaults: true
  in_milliseconds: true
  names:
    preemphasis: [preemphasis_coefficient]
    energy: [use_energy]
    n_mfcc: [num_ceps]
    lifter: [cepstral_lifter]
  options:
    window_type:
      povey: {}
      hanning: {window: "hann:symmetric"}
      hamming: {window: "hamming:symmetric"}
      blackman: {window: "blackman:symmetric"}
      rectangular: {window: boxcar}
    snip_edges: {"true": {}, "false": {framing: kaldi-centered}}
    use_power: {"true": {}, "false": {power: 1}}
    use_log_fbank: {"true": {}, "false": {scale: linear}}
    remove_dc_offset: {"true": {}}
    raw_energy: {"true": {}}
    htk_compat: {"false": {}}
    subtract_mean: {"false": {}}
    energy_floor: {"false": {}, "0.0": {}}
  required: [window_type]
  formula: kaldi
  ignored: [dither, allow_downsample, allow_upsample, channel, min_duration, verbose, output_format]
  only_features: true

- <<: *kaldi
  signs: [{_class_: "^Kaldi's "}]
  settings: {preset: kaldi, energy: false}

- name: Hugging Face
  signs: [{feature_extractor_type: ^Whisper}]
  settings: {preset: whisper, fmax: 8000}   # at any rate
  has_defaults: true
  names: {n_mels: [feature_size]}
  # The bank that older configs list is not read by the extractor, which makes it anew.
  ignored: &extractor_keys
    [feature_size, padding_side, padding_value, feature_extractor_type, mel_filters]

- name: Hugging Face
  signs: [{feature_extractor_type: ^SpeechT5}]
  settings: {preset: speecht5}
  has_defaults: true
  in_milliseconds: true
  names: {amin: [mel_floor], window: [win_function]}
  # do_normalize is for waveforms.
  ignored: [feature_size, padding_side, feature_extractor_type, do_normalize, frame_signal_scale]

- name: Hugging Face
  signs: [{feature_extractor_type: ^AST}]
  settings: {preset: ast}
  has_defaults: true
  formula: ast
  ignored: *extractor_keys

- name: Hugging Face
  signs: [{feature_extractor_type: ^Speech2Text}]
  settings: {preset: kaldi, n_mels: 80}
  has_defaults: true
  formula: speech2text
  ignored: *extractor_keys

- name: Hugging Face
  signs: [{feature_extractor_type: ^Parakeet}]
  settings: {preset: nemo}
  has_defaults: true
  names: {n_mels: [feature_size], preemphasis: [preemphasis]}
  ignored: *extractor_keys

- name: Hugging Face
  signs: [{feature_extractor_type: ^Clap}]
  settings: {preset: clap}
  has_defaults: true
  names: {n_mels: [feature_size]}
  options:
    truncation: {rand_trunc: {}, fusion: {htk: true, norm: none}}
  # The padding lengthens the audio, before it is analysed.
  ignored: [padding, padding_side, padding_value, feature_extractor_type]

- name: Hugging Face
  signs: [{feature_extractor_type: ^SeamlessM4T}]
  settings: {preset: seamless-m4t}
  has_defaults: true
  names: {frame_stack: [stride]}
  ignored: *extractor_keys

- name: NeMo
  signs: [{_class_: "(AudioToMelSpectrogramPreprocessor|FilterbankFeatures)$"}]
  settings: {preset: nemo, n_mels: 64, win_length: 20ms}
  has_defaults: true
  names: {n_mels: [features], power: [mag_power], preemphasis: [preemph]}
  options:
    window:
      hann: {}
      hamming: {window: "hamming:symmetric"}
      blackman: {window: "blackman:symmetric"}
      bartlett: {window: "bartlett:symmetric"}
    normalize:
      per_feature: {}
      "null": &unnormalised {stats: none}
      "false": *unnormalised
      na: *unnormalised
    preemph: {"null": {preemphasis: 0}}
    mel_norm: &mel_norm {slaney: {norm: slaney}, "null": {norm: none}, none: {norm: none}}
    exact_pad: {"false": {}, "true": {framing: hifigan}}
    frame_splicing: {"true": {}}   # that is, 1
    use_torchaudio: {"false": {}}
    use_grads: {"false": {}, "true": {epsilon: 1.0e-5}}
  formula: nemo
  ignored: [pad_to, pad_value, stft_conv, stft_exact_pad]

- name: Vocos
  signs: [{_class_: 'vocos\.feature_extractors\.'}]
  settings: {preset: vocos}
  has_defaults: true
  options:
    _class_: {vocos.feature_extractors.melspectrogramfeatures: {}}
    padding: {center: {}, same: {framing: hifigan}}
  required: [_class_]

- name: F5-TTS
  signs: [{mel_spec_type: "", target_sample_rate: ""}]
  options:
    mel_spec_type:
      vocos: {preset: vocos, amin: 1.0e-5}
      bigvgan: {preset: bigvgan}
  required: [mel_spec_type]

- name: CosyVoice
  signs: [{_class_: 'matcha\.utils\.audio\.mel_spectrogram$'}]
  settings: {preset: cosyvoice2}
  options: {center: {"false": {}}}   # it pads the signal itself

- name: Matcha-TTS
  signs: [{_class_: 'matcha\.data\.'}, {n_feats: "", hop_length: "", data_statistics.mel_mean: ""}]
  settings: {preset: matcha}
  names: {n_mels: [n_feats]}
  formula: matcha

- name: SpeechBrain
  signs: [{_class_: 'speechbrain\.lobes\.features\.Fbank$'}]
  settings: {preset: speechbrain}
  has_defaults: true
  in_milliseconds: true
  options:
    filter_shape: {triangular: {}}
    requires_grad: {"false": {}}
  formula: speechbrain

- name: SpeechBrain
  signs: [{_class_: 'speechbrain\..*\.mel_spectogram$', mel_scale: ""}]
  settings: {preset: tacotron2, fmax: 0}
  names: {power: [power]}
  options:
    norm: *mel_norm
    mel_scale: &mel_scale {slaney: {htk: false}, htk: {htk: true}}
    normalized: &normalized {"false": {}, "true": {normalize: window}}
    compression: {"true": {}, "false": {scale: linear}}

- name: AudioLDM's training
  section: (.*\.)?preprocessing\.(stft|mel)
  signs: [{/metadata_root: ""}]
  settings: {preset: audioldm, framing: hifigan}

- name: AudioLDM
  section: preprocessing\.(stft|mel)
  signs: [{/preprocessing.audio.duration: ""}, {/preprocessing.mel.target_length: ""}]
  settings: {preset: audioldm}

- name: StyleTTS 2
  section: preprocess_params.spect_params
  signs: [{/model_params.style_dim: "", /model_params.n_token: ""}]
  settings: {preset: styletts2}

- name: DiffSinger
  section: ""
  signs: [{audio_sample_rate: "", fft_size: "", hop_size: ""}]
  proof: [{mel_base: ""}]
  settings: {preset: diffsinger, scale: log10}
  options:
    mel_base: {e: {scale: ln}, "10": {}}
  # It maps spec_min and spec_max to -1 and 1 only inside its network.
  ignored: [spec_min, spec_max, time_scale_factor]

- name: Coqui
  section: audio
  signs: [{num_mels: "", sample_rate: "", /model: vits}]
  settings: {preset: vits}
  # Its VITS reads only the sizes.
  ignored: [power, preemphasis, signal_norm, symmetric_norm, max_norm, clip_norm, spec_gain,
    ref_level_db, min_level_db, log_func, stft_pad_mode, do_amp_to_db_mel, do_amp_to_db_linear,
    do_sound_norm, do_rms_norm, db_level, stats_path]

- name: Coqui
  section: audio
  signs: [{num_mels: "", sample_rate: ""}]
  proof: [{signal_norm: ""}]
  settings: {preset: coqui}
  has_defaults: true
  names: {preemphasis: [preemphasis], pad_mode: [stft_pad_mode]}
  formula: coqui
  # power is for its own Griffin-Lim. The rest change the audio, before it is analysed.
  ignored: [power, do_amp_to_db_linear, do_sound_norm, sound_norm, do_rms_norm, db_level]

- name: VITS
  section: data
  signs: [{filter_length: ""}]
  proof: [{/model.upsample_rates: "", /model.inter_channels: ""}]
  settings: {preset: vits}

- name: Parallel WaveGAN
  section: ""
  signs: [{fft_size: "", hop_size: ""}]
  proof: [{global_gain_scale: ""}]
  settings: {preset: parallel-wavegan}
  names: {window: [window]}
  formula: parallel_wavegan
  ignored: [global_gain_scale]   # applied after the analysis

- name: HiFi-GAN
  section: ""
  signs: [{n_fft: "", hop_size: "", num_mels: ""}]
  proof: [{upsample_rates: "", resblock: ""}]
  settings: {preset: hifigan}

- name: ESPnet
  section: feats_extract_conf
  settings: {preset: parallel-wavegan, sr: 16000}
  names: &espnet_names {window: [window], center: [center], htk: [htk]}
  options:
    <<: &espnet_options
      window: {"null": {window: boxcar}}
      normalized: {"false": {}, "true": {normalize: frame-length}}
      onesided: {"true": {}}
    /feats_extract:
      fbank: {}
      spectrogram: {n_mels: 0, scale: log10}
      linear_spectrogram: {n_mels: 0, scale: linear}
  required: [/feats_extract]
  formula: log_base

- name: ESPnet
  section: frontend_conf
  settings:
    {preset: parallel-wavegan, sr: 16000, n_fft: 512, hop_length: 128, fmin: 0, fmax: 0, power: 2,
    scale: ln}
  has_defaults: true
  names: *espnet_names
  options:
    <<: *espnet_options
    /frontend: {default: {}}
    apply_stft: {"true": {}}
  required: [/frontend]

# Any other project: the keys that mean the same nearly everywhere.
- settings: {guess: true}
  names:
    window: [window, window_type, win_function, window_fn]
    htk: [htk]
    pad_mode: [pad_mode, stft_pad_mode]
    preemphasis: [preemphasis, preemph, pre_emphasis, preemphasis_coefficient]
    n_mfcc: [n_mfcc, num_ceps]
    n_mels: [feature_size]
  options:
    # Any other power is usually meant for the project's own Griffin-Lim.
    power: &power {"true": {power: 1}, "1.0": {power: 1}, "2": {power: 2}, "2.0": {power: 2}}
    mag_power: *power
    # A false one is not followed: the code often pads the signal itself.
    center: {"true": {center: true}}
    norm: *mel_norm
    mel_norm: *mel_norm
    mel_scale: *mel_scale
    normalized: {"false": {}}
  formula: log_base
  ignored: [padding_side, feature_extractor_type]
