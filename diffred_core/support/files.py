"""Where the project's own files are, and how output files are written."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import BinaryIO

import platformdirs

from diffred_core.errors import InputError

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the app inside the package; a checkout has it beside the package.
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
ASSETS = APP_FOLDER / "assets"


@cache
def asset(name: str) -> str:
    """The text of a script, a style sheet or a page's template."""
    folder = {".js": "scripts", ".css": "styles", ".html": "pages"}[Path(name).suffix]
    return (ASSETS / folder / name).read_text("utf-8")


def cache_folder() -> Path:
    chosen = os.environ.get("DIFFRED_CACHE_DIR")
    return Path(chosen) if chosen else platformdirs.user_cache_path("diffred-explorer")


def check_outputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse, before any work is done, outputs that cannot or must not be written."""
    sources = [path for path in inputs if path.exists()]
    seen: set[Path] = set()
    for path in outputs:
        target = path.resolve()
        for source in sources:
            if source.resolve() in target.parents or (path.exists() and path.samefile(source)):
                raise InputError(
                    f"{path} would overwrite or change the input {source}. Choose another name."
                )
        if target in seen:
            raise InputError(f"{path} is named for two outputs. Give each its own name.")
        if target.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file.")
        if not target.parent.is_dir():
            raise InputError(f"The folder {path.parent} does not exist. Create it first.")
        seen.add(target)


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """A file that appears under its name only once it is whole."""
    target = path.resolve()
    partial = target.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise InputError(
            f"{path} could not be written: {error.strerror or error}. "
            "Check the folder, its permissions and the free space."
        ) from None
    finally:
        partial.unlink(missing_ok=True)
