"""Our own saved files: arrays and a JSON header in an NPZ archive, with no pickle."""

import json
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import numpy as np

from diffred_core.errors import InputError

Header = dict[str, Any]
Arrays = dict[str, np.ndarray]
Saved = TypeVar("Saved")
# Fitted numbers hardly compress, so a file that unpacks to far more than this is not ours.
_MOST_UNPACKED_RATIO = 200
_PREFIX = "diffred-explorer "


@dataclass(frozen=True)
class Format:
    """`kind` is "model" or "map", and `newest` the latest version that this program reads."""

    kind: str
    newest: int

    def write(self, file: BinaryIO, header: Header, arrays: dict[str, Any]) -> None:
        """An array that is None is left out."""
        text = json.dumps(
            {"format": _PREFIX + self.kind, **header}, default=np.generic.item
        ).encode()
        given: dict[str, Any] = {"header": np.frombuffer(text, np.uint8), **arrays}
        np.savez(file, **{name: array for name, array in given.items() if array is not None})

    def open(self, path: str | PathLike[str], assemble: Callable[[Header, Arrays], Saved]) -> Saved:
        file, kind = Path(path), self.kind
        if not file.is_file():
            raise InputError(f"There is no {kind} file {file.name}. Check its name and folder.")
        if (other := kind_of(file)) not in (kind, None):
            raise InputError(f"{file.name} is a saved {other}, not a {kind}. Use load_{other}.")
        try:
            arrays = _read_arrays(file)
            header = json.loads(arrays["header"].tobytes())
            if header["format"] != _PREFIX + kind:
                raise ValueError("another format")
            if header["version"] <= self.newest:
                return assemble(header, arrays)
        except MemoryError:
            raise
        except Exception:  # Damage can surface as nearly any error, and the remedy is the same.
            raise InputError(
                f"{file.name} is damaged, or is not a DiffRed Explorer {kind}. Save the {kind} "
                f"again, from the Export page or with `embed --save-{kind}`."
            ) from None
        raise InputError(
            f"{file.name} is in {kind} format {header['version']}, which is newer than this "
            f"program reads ({self.newest}). Upgrade DiffRed Explorer."
        )


def kind_of(file: Path) -> str | None:
    """What the file says that it is, if it is one of ours."""
    try:
        said = json.loads(_read_arrays(file, "header.npy")["header"].tobytes())["format"]
        return {_PREFIX + kind: kind for kind in ("model", "map")}[said]
    except Exception:  # `Format.open` says what is wrong.
        return None


def checked(array: np.ndarray, kinds: str, *shape: int | None) -> np.ndarray:
    """`array`, if it is finite, of one of these `kinds`, and of this shape, where None is any."""
    fits = all(size in (None, found) for size, found in zip(shape, array.shape, strict=True))
    if not (fits and array.dtype.kind in kinds and np.isfinite(array).all()):
        raise ValueError("arrays that do not fit together")
    return array


def _read_arrays(file: Path, only: str | None = None) -> Arrays:
    arrays = {}
    with zipfile.ZipFile(file) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > _MOST_UNPACKED_RATIO * file.stat().st_size:
            raise ValueError("unpacks to too much")
        for member in [archive.getinfo(only)] if only else archive.infolist():
            with archive.open(member) as stream:
                np.lib.format.read_magic(stream)
                shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
                if np.prod(shape, dtype=float) * dtype.itemsize > member.file_size:
                    raise ValueError("declares more than it holds")
                stream.seek(0)
                name = member.filename.removesuffix(".npy")
                arrays[name] = np.lib.format.read_array(stream, allow_pickle=False)
    return arrays
