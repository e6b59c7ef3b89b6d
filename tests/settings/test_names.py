"""A misspelt setting is answered with the nearest name."""

import pytest
from support import clip

import specinvert
from specinvert.settings.declarations import spellings
from specinvert.settings.other_names import SETTING_BY_OTHER_NAME
from specinvert.settings.vocabulary import DECLARED

X = clip()


@pytest.mark.parametrize(("name", "saying"), [("hop", "'hop_length'"), ("qqq", "nearest")])
def test_an_unknown_setting_is_not_answered_with_all(name, saying):
    with pytest.raises(specinvert.InputError, match=saying) as caught:
        specinvert.invert(X, **{name: 1})
    assert len(str(caught.value)) < 120


@pytest.mark.parametrize(
    ("name", "meant"), [("mel_scale", "htk"), ("f_max", "fmax"), ("nperseg", "win_length")]
)
def test_another_librarys_name_is_answered_with_ours(cli, name, meant):
    with pytest.raises(specinvert.InputError, match=rf"Did you mean '{meant}'\?(?! Or)"):
        specinvert.invert(X, **{name: 1})
    flag, meant_flag = (f"--{word}".replace("_", "-") for word in (name, meant))
    cli.refuses("invert", "a.npy", flag, 1, saying=f"Did you mean '{meant_flag}'?")


def test_those_names_are_not_ours_and_stand_for_ours():
    assert set(SETTING_BY_OTHER_NAME.values()) <= DECLARED.keys()
    assert not SETTING_BY_OTHER_NAME.keys() & spellings(DECLARED).keys()
