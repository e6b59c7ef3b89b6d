"""Type aliases shared by every layer."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

# Most code here serves float32, float64 and their complex forms alike.
Array: TypeAlias = NDArray[Any]
