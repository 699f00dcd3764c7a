"""NumPy arrays as the library takes them: doubles in C order. One that is so already is not copied."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ._native import Array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


def _numbers(values: ArrayLike, name: str, axes: str, kinds: str, dtype: type) -> NDArray[Any]:
    try:
        array = np.asarray(values)
        array = array.astype(dtype) if array.dtype == object else array
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name}: is not an array of numbers: {error}") from None
    if array.dtype.kind not in kinds:
        raise ValueError(f"{name}: cannot be of the dtype {array.dtype}")
    if isinstance(values, np.ndarray) and hasattr(values, "mask") and values.mask.any():
        raise ValueError(f"{name}: has masked entries; fill them first")
    if array.ndim < axes.count(","):
        raise ValueError(f"{name}: its shape is {array.shape}, and it must be [{axes}]")
    array = np.asarray(array, dtype, order="C")
    return array if array.flags.aligned else array.copy()


def reals(values: ArrayLike, name: str, axes: str) -> NDArray[np.float64]:
    return _numbers(values, name, axes, "biuf", np.float64)


def complexes(values: ArrayLike, name: str, axes: str) -> NDArray[np.complex128]:
    return _numbers(values, name, axes, "biufc", np.complex128)


def view(array: NDArray[Any]) -> Array:
    """[drop, row, column], with every leading axis counted among the drops."""
    described = Array(array.ctypes.data, math.prod(array.shape[:-2]), *array.shape[-2:])
    described.owner = array  # the memory must outlast the call
    return described


def layout_view(layout: ArrayLike | None) -> Array | None:
    return None if layout is None else view(reals(layout, "layout", "drop, waveguide, antenna"))


class Buffers:
    """Arrays that the library fills again and again, with the list of views that it takes."""

    def __init__(self, **arrays: NDArray[Any]) -> None:
        self._arrays = arrays
        self.views = (Array * len(arrays))(*(view(np.atleast_2d(array)) for array in arrays.values()))

    def copies(self) -> dict[str, NDArray[Any]]:
        return {name: array.copy() for name, array in self._arrays.items()}


def by_user(array: NDArray[np.float64]) -> Array:
    """[drop, user, 1]."""
    return view(array[..., np.newaxis])
