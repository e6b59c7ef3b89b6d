"""The public Python: the functions, `Stream`, the drop-ins and the PyTorch modules."""
