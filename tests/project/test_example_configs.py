"""The configs in configs/ run, and fit well."""

import numpy as np
import pytest
from support import ROOT, SPEECH, clip, noise


@pytest.mark.parametrize("config", sorted(ROOT.glob("configs/*.yaml")), ids=lambda p: p.name)
def test_example_configs(cli, config):
    assert cli("invert", SPEECH, "-c", config, "-o", "a.wav", "--json").json["sc_db"] < -15


@pytest.mark.parametrize(
    ("paper", "length"),
    [("nenov", 0), ("vial", 0), ("melnyk", 256), ("bendory", 53), ("shechtman", 64)],
)
def test_paper_configs(cli, paper, length):
    signal = noise(length) * (np.arange(length) % 61 % 11 == 0 if paper == "shechtman" else 1)
    np.save("x.npy", signal if length else clip(samples=12000))
    config = ("-c", ROOT / "configs" / "papers" / f"{paper}.yaml")
    cli("analyze", "x.npy", "-o", "y.npz", *config)
    first = cli("invert", "y.npz", *config, "--json").json
    assert first["sc_db"] < -15
    assert cli("invert", "-c", first["output"] + ".run.json", "--json").json["sc"] == first["sc"]
