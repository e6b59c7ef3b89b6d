"""A misspelt setting is answered with the nearest name."""

import pytest
from support import clip

import specinvert

X = clip()


@pytest.mark.parametrize(("name", "saying"), [("hop", "'hop_length'"), ("qqq", "nearest")])
def test_an_unknown_setting_is_not_answered_with_all(name, saying):
    with pytest.raises(specinvert.InputError, match=saying) as caught:
        specinvert.invert(X, **{name: 1})
    assert len(str(caught.value)) < 120
