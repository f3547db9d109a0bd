"""Arrays on the host, behind the same few calls as those on a GPU."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import DTypeLike, NDArray


class Memory(Protocol):
    def zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> Any: ...
    def clear(self, array: Any) -> None: ...
    def upload(self, array: NDArray[Any]) -> Any: ...
    def download(self, array: Any) -> NDArray[Any]: ...


class HostMemory:
    def zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
        return np.zeros(shape, dtype)

    def clear(self, array: NDArray[Any]) -> None:
        array.fill(0)

    def upload(self, array: NDArray[Any]) -> NDArray[Any]:
        return np.ascontiguousarray(array)

    def download(self, array: NDArray[Any]) -> NDArray[Any]:
        return array.copy()
