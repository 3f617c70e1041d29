"""The files of a data set's images, from which they can be shown at any size."""

import io
import threading
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from diffred_core.errors import InputError

_BLANK_GREY = 200
_lock = threading.Lock()


@dataclass(frozen=True, eq=False, repr=False)
class ImageFiles:
    """An image for each row: the `names` in the folder or zip at `place`, or files that are `held`.

    Transparent images are shown on the grey `ground`.
    """

    names: list[str]
    place: Path | None = None
    held: list[np.ndarray] | None = None
    ground: int = 255

    def __len__(self) -> int:
        return len(self.names)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_archive"}

    def content(self, row: int) -> bytes:
        """The bytes of the row's file."""
        if self.held is not None:
            return self.held[row].tobytes()
        try:
            if self.place is not None and self.place.is_file():
                return self._opened().read(self.names[row])
            return (self.place or Path()).joinpath(self.names[row]).read_bytes()
        except (OSError, KeyError, zipfile.BadZipFile) as error:
            raise InputError(
                f"The image “{self.names[row][-80:]}” is missing or cannot be read. Restore it, "
                "and open the data again."
            ) from error

    def picture(self, row: int, side: int | None = None) -> Any:
        """Upright and in colour, as a Pillow image: whole, or at most `side` pixels each way."""
        from diffred_core.data.formats.image_decoding import as_seen

        return as_seen(io.BytesIO(self.content(row)), self.names[row], self.ground, side)

    def thumbnail(self, row: int, side: int) -> Any:
        """As `picture`, but an image that cannot be read is a grey square."""
        from PIL import Image

        try:
            return self.picture(row, side)
        except InputError:
            return Image.new("RGB", (side, side), (_BLANK_GREY,) * 3)

    def in_memory(self) -> "ImageFiles":
        """For files that are about to go."""
        held = [np.frombuffer(self.content(row), np.uint8) for row in range(len(self))]
        return replace(self, place=None, held=held)

    def _opened(self) -> zipfile.ZipFile:
        # To open a zip is to read its whole list of files, so that is done once.
        with _lock:
            if "_archive" not in vars(self):
                vars(self)["_archive"] = zipfile.ZipFile(str(self.place))
            return vars(self)["_archive"]
