"""Inversion on PyTorch's tensors, which users import from `specinvert.torch`."""

try:
    import torch  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "specinvert.torch needs PyTorch. Install it with: pip install torch", name="torch"
    ) from error
