"""Arrays from numpy's files and from Python, never from a pickle."""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tardos_opt.errors import InputError
from tardos_opt.files.workbook import is_workbook

_NPY = b"\x93NUMPY"
_PICKLES = tuple(bytes([0x80, protocol]) for protocol in range(2, 6))


def load_array(data: bytes, what: str) -> NDArray[Any] | None:
    """The array in a .npy file; None for text. Raises InputError for any other binary file."""
    if data.startswith(_PICKLES):
        raise InputError(what, "is a pickle, which could run code: save it with numpy.save")
    if is_workbook(data):
        raise InputError(what, "is an archive or a workbook: save it as text, CSV or .npy")
    if not data.startswith(_NPY):
        return None
    try:
        return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))
    except Exception:  # numpy's header parser raises many kinds
        problem = "is a damaged .npy file, or holds a pickle: save an array of numbers"
        raise InputError(what, problem) from None


def as_numbers(values: object, what: str) -> NDArray[Any]:
    """An array of real numbers; None and masked entries become NaN. Raises InputError."""
    if np.ma.isMaskedArray(values):
        values = np.ma.asarray(values).tolist()
    try:
        array = np.asarray(values)
        if array.dtype.kind in "OUS":
            array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        array = None
    if array is None or array.dtype.kind not in "biuf" or not array.size or not array.ndim:
        raise InputError(what, "must hold real numbers, in rows of equal length")
    return array
