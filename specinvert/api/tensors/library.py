"""Our NumPy and C++ code as operators of PyTorch.

The compiler, the exporter, the tracer and `torch.func` cannot look into such code. They take an
operator as one step, given rules for its shape, its batches and its gradients.

An operator's first argument is a tensor whose leading axes hold unrelated clips. Its result has the
same leading axes.
"""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeVar

import torch
from torch import Tensor
from torch.autograd import forward_ad

Call = TypeVar("Call")
Operator = Callable[..., Tensor]

_NAMESPACE = "specinvert"
#: The operators last as long as this does.
_LIBRARY: Any = torch.library.Library(_NAMESPACE, "FRAGMENT")  # type: ignore[no-untyped-call]
#: PyTorch 2.4 renamed it.
_register_shape_rule = getattr(torch.library, "register_fake", None) or torch.library.impl_abstract


def list_tensors(arguments: Iterable[Any]) -> list[Tensor]:
    """Return those of the arguments that are tensors."""
    return [argument for argument in arguments if isinstance(argument, Tensor)]


def _needs_derivatives(tensor: Tensor) -> bool:
    """Say whether autograd follows a tensor, in reverse or in forward mode."""
    if tensor.requires_grad and torch.is_grad_enabled():
        return True
    return forward_ad.unpack_dual(tensor).tangent is not None  # type: ignore[no-untyped-call]


def _without_autocast(device: torch.device) -> AbstractContextManager[Any]:
    """Keep autocast from lowering the precision, which powers of a spectrum cannot spare."""
    if device.type in ("cpu", "cuda"):
        return torch.autocast(device.type, enabled=False)
    return nullcontext()


def _register_batching_rule(name: str, operator: Operator) -> None:
    """Tell `vmap` how to map an operator. Before PyTorch 2.5, `vmap` loops over it by itself."""

    def run_batch(info: Any, axes: tuple[int | None, ...], *arguments: Any) -> tuple[Tensor, int]:
        first_axis, *other_axes = axes
        if all(axis is None for axis in other_axes):
            clips, *others = arguments
            return operator(clips.movedim(first_axis, 0), *others), 0
        results = []
        for index in range(info.batch_size):
            item = [
                argument if axis is None else argument.select(axis, index)
                for argument, axis in zip(arguments, axes, strict=True)
            ]
            results.append(operator(*item))
        return torch.stack(results), 0

    if hasattr(torch.library, "register_vmap"):
        torch.library.register_vmap(f"{_NAMESPACE}::{name}", run_batch, lib=_LIBRARY)


def define_operator(
    name: str,
    schema: str,
    make_call: Callable[..., Call],
    *,
    compute: Callable[[Call], Tensor],
    allocate: Callable[[Call], Tensor],
    compute_in_torch: Callable[[Call], Tensor] | None = None,
) -> Operator:
    """Register ``torch.ops.specinvert.<name>``, and return it.

    Saved programs hold the name and the schema, so neither may change once it is released.

    Parameters
    ----------
    name : str
        The operator's name.
    schema : str
        Its arguments, in PyTorch's notation.
    make_call : callable
        Gathers the arguments into the one object that the next three take.
    compute : callable
        Gives the result. It may read the tensors' values.
    allocate : callable
        Gives an empty tensor like the result. It may read no value, and sizes may be symbols.
    compute_in_torch : callable, optional
        Gives the result under the same limits, in steps that autograd can follow. It is the
        gradient rule: unlike one from `register_autograd`, it also serves `torch.func`, forward
        mode and higher orders. Without it, the result is a constant to autograd.
    """
    _LIBRARY.define(f"{name}({schema}) -> Tensor")
    operator: Operator = getattr(getattr(torch.ops, _NAMESPACE), name).default

    def run(method: Callable[[Call], Tensor], arguments: tuple[Any, ...]) -> Tensor:
        with _without_autocast(arguments[0].device):
            return method(make_call(*arguments)).contiguous()

    def run_under_autograd(*arguments: Any) -> Tensor:
        if compute_in_torch and any(map(_needs_derivatives, list_tensors(arguments))):
            return run(compute_in_torch, arguments)
        with torch._C._AutoDispatchBelowAutograd():
            return operator(*arguments)

    _LIBRARY.impl(name, lambda *arguments: run(compute, arguments), "CompositeExplicitAutograd")
    _LIBRARY.impl(name, run_under_autograd, "Autograd")
    _register_shape_rule(
        f"{_NAMESPACE}::{name}", lambda *arguments: allocate(make_call(*arguments)), lib=_LIBRARY
    )
    _register_batching_rule(name, operator)
    return operator
