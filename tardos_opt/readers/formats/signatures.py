"""Binary formats that are not read, each named by its signature, with the way to convert it."""

import io
import zipfile
from contextlib import suppress

from tardos_opt.errors import InputError

_UNPACK = "unpack it, and give the file inside"
_DETECT = "give what your watermark's detector reads from it"
_BY_START = {
    b"PAR1\x15": ("a Parquet file", "convert it with pandas.read_parquet(...).to_csv(...)"),
    b"ARROW1\0": ("an Arrow file", "convert it with pandas.read_feather(...).to_csv(...)"),
    b"SQLite format 3\0": ("an SQLite database", "export one table with sqlite3 -header -csv"),
    b"MATLAB 5.0 MAT": ("a .mat file", "save the one variable as CSV, with writematrix"),
    b"MATLAB 7.3 MAT": ("a .mat file", "save the one variable as CSV, with writematrix"),
    b"\x89HDF\r\n": ("an HDF5 file", "save the one data set with numpy.save"),
    b"\x1f\x8b": ("a gzip file", "unpack it with gunzip"),
    b"\xfd7zXZ\0": ("an xz file", _UNPACK),
    b"\x28\xb5\x2f\xfd": ("a Zstandard file", _UNPACK),
    b"%PDF-": ("a PDF file", "save its values as CSV"),
    b"\x89PNG\r\n": ("a PNG picture", _DETECT),
    b"\xff\xd8\xff": ("a JPEG picture", _DETECT),
} | {
    bytes([0x80, protocol]): ("a pickle, which could run code", "save it with numpy.save")
    for protocol in range(2, 6)
}
_BY_MEMBER = {
    ".npy": ("an .npz archive", "save the one array with numpy.save"),
    "/data.pkl": ("a PyTorch file, which could run code", "save the tensor with numpy.save"),
}


def _members(data: bytes) -> list[str]:
    if data.startswith(b"PK\x03\x04"):
        with suppress(zipfile.BadZipFile, ValueError, NotImplementedError):
            return zipfile.ZipFile(io.BytesIO(data)).namelist()
    return []


def refuse_binary_format(data: bytes, what: str) -> None:
    """Raise InputError for a file of a known format that is not read. It is called `what`."""
    members = _members(data)
    found = [named for start, named in _BY_START.items() if data.startswith(start)]
    found += [
        named for end, named in _BY_MEMBER.items() if any(name.endswith(end) for name in members)
    ]
    if found:
        kind, remedy = found[0]
        raise InputError(what, f"is {kind}: {remedy}")
