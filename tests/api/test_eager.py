"""The functions that work in NumPy, under PyTorch's compiler and tracer."""

import pytest
import torch
from support import clip

import specinvert

ROWS = torch.tensor(specinvert.analyze(clip(samples=8000), n_fft=512).values)
FUNCTIONS = {
    "invert": lambda rows: specinvert.invert(rows, n_fft=512, n_iter=2).audio,
    "analyze": lambda rows: specinvert.analyze(rows.flatten(), n_fft=512).values,
    "griffinlim": lambda rows: specinvert.griffinlim(rows, n_iter=2, random_state=0),
    "Stream": lambda rows: specinvert.Stream(n_fft=512).push(rows),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_compiled_function_may_call_them(name):
    def run(rows):
        return 2 * torch.as_tensor(FUNCTIONS[name](rows / 2))

    torch.compiler.reset()
    compiled = torch.compile(run, backend="eager")
    for rows in ROWS, ROWS / 3:
        assert torch.equal(compiled(rows), run(rows))


@pytest.mark.filterwarnings("ignore:`torch.jit:DeprecationWarning")
@pytest.mark.parametrize("name", FUNCTIONS)
def test_they_refuse_to_be_traced(name):
    with pytest.raises(specinvert.InputError, match="constant"):
        torch.jit.trace(lambda rows: torch.as_tensor(FUNCTIONS[name](rows)), ROWS)
