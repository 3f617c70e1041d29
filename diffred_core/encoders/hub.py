"""A model's files, from the Hugging Face Hub into its usual cache."""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from diffred_core.errors import InputError
from diffred_core.support import progress

CONFIG = "config.json"


def cached_folder(name: str, revision: str) -> Path | None:
    from huggingface_hub import try_to_load_from_cache

    with suppress(ValueError):  # It is no name of a model.
        if isinstance(found := try_to_load_from_cache(name, CONFIG, revision=revision), str):
            return Path(found).parent
    return None


def download_config(name: str, revision: str) -> Path:
    """The model's folder in the cache, which is named by the commit. Offline, the cached one."""
    from huggingface_hub import hf_hub_download

    with _explaining(name):
        return Path(hf_hub_download(name, CONFIG, revision=revision, tqdm_class=_bar(name))).parent


def list_files(name: str, commit: str) -> list[str]:
    from huggingface_hub import model_info

    with _explaining(name):
        return [file.rfilename for file in model_info(name, revision=commit).siblings or ()]


def download(name: str, commit: str, files: Sequence[str]) -> None:
    from huggingface_hub import hf_hub_download

    for file in files:
        progress.report(f"Downloading {name}", 0.0)
        with _explaining(name):
            hf_hub_download(name, file, revision=commit, tqdm_class=_bar(name))


def require_intact(name: str, folder: Path, files: Sequence[str]) -> None:
    """Delete what is damaged in the cache, so that the next attempt downloads it again."""
    damaged = [file for file in files if _is_damaged(folder / file)]
    for file in damaged:
        with suppress(OSError):
            (folder / file).resolve().unlink()
            (folder / file).unlink()
    if damaged:
        raise InputError(
            f"The file {damaged[0]} of the encoder {name} was damaged, and has been removed from "
            "the cache. Try again, which downloads it anew."
        )


def _is_damaged(file: Path) -> bool:
    # The cache names a large file by its checksum.
    if re.fullmatch("[0-9a-f]{64}", checksum := file.resolve().name):
        with file.open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest() != checksum
    try:
        if file.suffix == ".json":
            json.loads(file.read_bytes())
    except ValueError:
        return True
    return False


class _StopError(BaseException):
    """Carries a listener's error past the client, which retries after ordinary ones."""


@contextmanager
def _explaining(name: str) -> Iterator[None]:
    from huggingface_hub import errors

    try:
        yield
    except _StopError as stop:
        raise stop.args[0] from None
    except Exception as error:
        answers = (getattr(cause, "response", None) for cause in (error, error.__cause__))
        is_refused = any(getattr(a, "status_code", 0) in (401, 403, 404) for a in answers)
        if is_refused or isinstance(error, errors.HFValidationError):
            raise InputError(
                f"“{name[-120:]}” is neither a folder nor a model that the Hugging Face Hub lets "
                "you download. Check its name and revision (and HF_TOKEN, for a private model), "
                "or choose the encoder “auto”."
            ) from None
        if isinstance(error, OSError) and error.strerror and error.filename:
            raise InputError(
                f"The encoder {name} could not be saved: {error.strerror}. Make room, or set "
                "HF_HOME to another folder."
            ) from error
        raise InputError(
            f"The encoder {name} could not be downloaded from the Hugging Face Hub. Check the "
            "connection and try again, or name a folder that holds the model."
        ) from error


def _bar(name: str) -> Any:
    """In place of the client's progress bar. It may be updated from any thread."""
    report = progress.listener()

    class Bar:
        def __init__(self, total: int | None = None, initial: int = 0, **_: Any) -> None:
            self.total, self.n = total or 0, initial

        def __enter__(self) -> "Bar":
            return self

        def __exit__(self, *_: object) -> None:
            return None

        def __getattr__(self, _: str) -> Any:
            return lambda *_, **__: None

        def update(self, size: int = 1) -> None:
            self.n += size
            if report and self.total > 10**6:
                sizes = f"{self.n / 1e6:,.0f} of {self.total / 1e6:,.0f} MB"
                try:
                    report(f"Downloading {name}: {sizes}", self.n / self.total)
                except Exception as error:
                    raise _StopError(error) from None

    return Bar
