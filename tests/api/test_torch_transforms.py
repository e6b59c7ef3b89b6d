"""The PyTorch modules under the compiler, the exporter, the tracer and `torch.func`."""

import io

import pytest
import torch
from torch.autograd import forward_ad

import specinvert
from specinvert.api.tensors import mel_scale
from specinvert.torch import GriffinLim, InverseMelScale, InverseMelSpectrogram

pytestmark = pytest.mark.filterwarnings(
    "error::torch.jit.TracerWarning", "ignore:`torch.jit:DeprecationWarning"
)

ROWS = 9
SIZES = {"n_fft": 16, "hop_length": 4, "n_iter": 2}
MODULES = {
    "GriffinLim": lambda: GriffinLim(rand_init=False, **SIZES),
    "InverseMelScale": lambda: InverseMelScale(17, n_mels=ROWS),
    "InverseMelSpectrogram": lambda: InverseMelSpectrogram(n_mels=ROWS, **SIZES),
}


@pytest.fixture(params=MODULES)
def module(request, monkeypatch):
    monkeypatch.setattr(mel_scale, "_CORRECTION_ROUNDS", 2)  # the compiler unrolls them
    return MODULES[request.param]().double()


@pytest.fixture
def compiled():
    """Compile as usual, but for the last step, which generates code."""
    yield lambda function, **options: torch.compile(function, backend="aot_eager", **options)
    torch.compiler.reset()


def draw(*clips, frames=7, seed=0):
    generator = torch.Generator().manual_seed(seed)
    return 0.1 + torch.rand(*clips, ROWS, frames, generator=generator, dtype=torch.float64)


def assert_close(found, expected):
    torch.testing.assert_close(found, expected, rtol=1e-6, atol=1e-8)


def loss_of(function):
    return lambda rows: function(rows).sin().sum()


def gradient_of(function, rows):
    rows = rows.clone().requires_grad_()
    return torch.autograd.grad(loss_of(function)(rows), rows)[0]


@pytest.mark.slow
def test_one_compiled_graph_serves_every_size(module, compiled):
    function = compiled(module, fullgraph=True, dynamic=True)
    with torch._dynamo.config.patch(error_on_recompile=True):
        for rows in draw(2), draw(3, frames=12):
            assert_close(function(rows), module(rows))


@pytest.mark.slow
def test_gradients_pass_through_a_compiled_module(module, compiled):
    function = compiled(module, fullgraph=True)
    assert_close(gradient_of(function, draw(2)), gradient_of(module, draw(2)))


@pytest.mark.slow
@pytest.mark.parametrize("needs_grad", [False, True])
def test_an_exported_program_takes_other_sizes(module, needs_grad):
    sizes = {0: torch.export.Dim("clips"), 2: torch.export.Dim("frames", min=3)}
    example = draw(2).requires_grad_(needs_grad)
    file = io.BytesIO()
    torch.export.save(torch.export.export(module, (example,), dynamic_shapes=[sizes]), file)
    file.seek(0)
    exported = torch.export.load(file).module()
    rows = draw(3, frames=12, seed=1)
    assert_close(exported(rows), module(rows))
    assert_close(gradient_of(exported, rows), gradient_of(module, rows))


@pytest.mark.parametrize("needs_grad", [False, True])
def test_a_trace_follows_its_input(module, needs_grad):
    file = io.BytesIO()
    torch.jit.save(torch.jit.trace(module, draw(2).requires_grad_(needs_grad)), file)
    file.seek(0)
    traced = torch.jit.load(file)
    rows = draw(3, frames=12, seed=1)
    assert_close(traced(rows), module(rows))
    assert_close(gradient_of(traced, rows), gradient_of(module, rows))


def test_vmap_gives_each_clips_own_result(module):
    rows = draw(2, 3)
    expected = torch.stack([module(clip) for clip in rows.flatten(0, 1)]).unflatten(0, (2, 3))
    assert_close(torch.vmap(torch.vmap(module))(rows), expected)
    assert_close(torch.vmap(module, in_dims=3)(rows.movedim(0, 3)), expected)


def test_vmap_maps_the_modules_state_too(module):
    rows = draw(2)

    def run(state):
        return torch.func.functional_call(module, state, rows)

    states = [{name: value**k for name, value in module.named_buffers()} for k in (1, 2)]
    stacked = {name: torch.stack([state[name] for state in states]) for name in states[0]}
    assert_close(torch.vmap(run)(stacked), torch.stack([run(state) for state in states]))


def test_func_grad_agrees_with_autograd(module):
    rows = draw(3)
    expected = gradient_of(module, rows)
    assert_close(torch.func.grad(loss_of(module))(rows), expected)
    assert_close(torch.vmap(torch.func.grad(loss_of(module)))(rows), expected)
    assert_close(torch.func.grad(loss_of(torch.vmap(module)))(rows), expected)


@pytest.mark.slow
def test_forward_mode_agrees_with_reverse_mode(module):
    rows, direction = draw(2), draw(2, seed=1)
    expected = (gradient_of(module, rows) * direction).sum()
    assert_close(torch.func.jvp(loss_of(module), (rows,), (direction,))[1], expected)
    with forward_ad.dual_level():
        loss = loss_of(module)(forward_ad.make_dual(rows, direction))
        assert_close(forward_ad.unpack_dual(loss).tangent, expected)


def test_an_outer_gradient_passes_an_inner_one_that_does_not_need_it(module):
    def through_inner(rows):
        one = torch.ones((), dtype=rows.dtype)
        return torch.func.grad(lambda gain: gain * loss_of(module)(rows))(one)

    assert_close(torch.func.grad(through_inner)(draw()), gradient_of(module, draw()))


@pytest.mark.parametrize("needs_grad", [False, True])
@pytest.mark.parametrize("bad", [torch.nan, torch.inf, -torch.inf])
def test_a_clip_that_is_not_finite_spoils_only_itself(module, bad, needs_grad):
    rows = draw(3, frames=40)
    rows[1, 4, 5] = bad
    found = module(rows.requires_grad_(needs_grad))
    assert found[1].isnan().all()
    assert_close(found[::2], module(rows[::2]))
    if needs_grad:
        assert_close(gradient_of(module, rows)[::2], gradient_of(module, rows[::2]))


@pytest.mark.parametrize("needs_grad", [False, True])
def test_autocast_and_inference_mode_change_nothing(module, needs_grad):
    rows = draw(2).float().requires_grad_(needs_grad)
    expected = module(rows)
    with torch.autocast("cpu"):
        assert torch.equal(module(rows), expected)
    with torch.inference_mode():
        torch.testing.assert_close(module(rows), expected, rtol=1e-3, atol=1e-4)


@pytest.mark.slow
def test_opcheck(module):
    graph = torch.export.export(module, (draw(2),)).graph
    (node,) = [node for node in graph.nodes if "specinvert" in str(node.target)]
    buffers = {f"b_{name}": value for name, value in module.named_buffers()}
    rows = draw(2)
    arguments = torch.fx.node.map_arg(node.args, lambda each: buffers.get(each.name, rows))
    torch.library.opcheck(node.target, arguments)


@pytest.mark.slow
def test_a_random_start_is_drawn_anew_at_each_call(compiled):
    module, rows = GriffinLim(**SIZES), draw()
    for function in (
        compiled(module, fullgraph=True),
        torch.export.export(module, (rows,)).module(),
        torch.jit.trace(module, rows, check_trace=False),
    ):
        torch.manual_seed(0)
        expected = module(rows)
        torch.manual_seed(0)
        assert_close(function(rows), expected)
        assert not torch.allclose(function(rows), expected)


@pytest.mark.parametrize(("randomness", "is_same"), [("same", True), ("different", False)])
def test_vmap_chooses_the_randomness(randomness, is_same):
    twice = draw().expand(2, -1, -1)
    first, second = torch.vmap(GriffinLim(**SIZES), randomness=randomness)(twice)
    assert torch.allclose(first, second) == is_same


@pytest.mark.slow
def test_a_compiled_module_still_refuses_logarithms(compiled):
    with pytest.raises(specinvert.InputError, match="logarithms"):
        compiled(GriffinLim(**SIZES), fullgraph=True)(-draw())
