"""Where the project's own files are, and how output files are written."""

import functools
import os
import secrets
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import platformdirs

from diffred_core.errors import InputError

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the app inside the package; a checkout has it beside the package.
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
ASSETS = APP_FOLDER / "assets"


@functools.cache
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
    """A file that appears under its name only once it is whole, as private as any it replaces."""
    target = path.resolve()
    partial = target.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        former = target.stat() if target.is_file() and sys.platform != "win32" else None
        opener = functools.partial(os.open, mode=0o600 if former else 0o666)
        with open(partial, "xb", opener=opener) as file:
            if former:
                _pass_on_rights(former, partial)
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


def _pass_on_rights(former: os.stat_result, path: Path) -> None:
    for owner in (former.st_uid, -1):  # Only root may give a file away.
        with suppress(OSError):
            os.chown(path, owner, former.st_gid)
            break
    # What the former group was allowed is not for another.
    mask = 0o777 if path.stat().st_gid == former.st_gid else 0o707
    with suppress(OSError):  # Some file systems have no permissions.
        path.chmod(former.st_mode & mask)
