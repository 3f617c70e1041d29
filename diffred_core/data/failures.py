"""Whose fault an error in reading is: the file's, or this program's."""

import logging
import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from diffred_core.data.job import quoted
from diffred_core.errors import InputError
from diffred_core.support import progress

_log = logging.getLogger(__name__)
# The modules that parse a file's bytes. On damaged input they raise every kind of error.
_PARSERS = re.compile(
    r"(h5py|zarr|numcodecs|zipfile|gzip|bz2|lzma|json|PIL|scipy\.io|sklearn\.datasets"
    r"|pyarrow\.(_?parquet|_?csv|ipc|_feather|_?dataset)|numpy\.lib\._?(format|npyio))"
)
# Compiled parsers leave no frame of their own, and are known by their errors.
_PARSER_ERRORS = re.compile(
    r"_?python_calamine|pyo3_runtime|zlib\.|_csv\.|pyarrow\.lib\.Arrow(Invalid|IndexError)"
)


@contextmanager
def explaining_failures(path: Path, name: str) -> Iterator[None]:
    """Turn what a bad file causes into an `InputError`. Log any other error, and let it pass."""
    try:
        yield
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"There is no file {name}. Check its name and folder.") from None
    except PermissionError:
        raise InputError(f"{name} may not be read. Check its permissions.") from None
    except MemoryError:
        raise InputError(
            f"{name} does not fit in memory. Save it as a .npy file, which is read from disk."
        ) from None
    except BaseException as error:
        modules = [
            f.f_globals.get("__name__", "") for f, _ in traceback.walk_tb(error.__traceback__)
        ]
        kind = f"{type(error).__module__}.{type(error).__name__}"
        # A Rust panic is no Exception; a listener raises in order to cancel.
        is_stop = not isinstance(error, Exception) and not _PARSER_ERRORS.match(kind)
        if is_stop or progress.__name__ in modules:
            raise
        is_bad_text = isinstance(error, UnicodeDecodeError)
        if is_bad_text or _PARSER_ERRORS.match(kind) or any(map(_PARSERS.match, modules)):
            raise damaged(name, _detail(error, path, name)) from error
        if isinstance(error, OSError):
            raise InputError(
                f"{name} could not be read: {_detail(error, path, name)}. Check the disk and the "
                "file, and try again."
            ) from error
        blame = f"Reading {name} failed through a fault in DiffRed Explorer, not in the file."
        _log.exception("%s", blame)
        error.add_note(f"{blame} Please report it; another format may work meanwhile.")
        raise


def damaged(name: str, detail: str) -> InputError:
    return InputError(f"{name} is truncated or damaged: {detail}. Copy or save it again.")


def _detail(error: BaseException, path: Path, name: str) -> str:
    """What a library said, without the server's folders."""
    if isinstance(error, SystemError) and error.__cause__:
        error = error.__cause__
    said = str(error).replace(str(path), name)
    said = re.sub(r"(?<![\w/])(?:[A-Z]:)?[/\\][^\s'\"]*[/\\]", "", said)
    return quoted(said.strip().rstrip(".") or type(error).__name__, 160)
