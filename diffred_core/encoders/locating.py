"""From an encoder's name to its revision, and to the files that may be loaded."""

import hashlib
import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path, PurePosixPath

from diffred_core.encoders import hub, terms
from diffred_core.encoders.catalogue import (
    BUILT_IN,
    Encoder,
    built_in,
    has_extra,
    lacking_extra,
)
from diffred_core.errors import InputError

_DESCRIPTIONS = (".json", ".txt", ".model")
_ONNX_FILES = ("model.onnx", "onnx/model.onnx", "model_quantized.onnx", "onnx/model_quantized.onnx")
# sentence-transformers keeps a later stage in a folder such as 2_Dense.
_STAGE = r"(\d+_\w+/)?"
_SAFETENSORS = re.compile(_STAGE + r"model(-\d+-of-\d+)?\.safetensors")
_PICKLED = re.compile(_STAGE + r"pytorch_model[\w-]*\.bin")


def resolve(asked: str, kind: str) -> Encoder:
    """The encoder that a person named: a folder, a name on the Hub, or "name@revision"."""
    if (known := BUILT_IN.get(asked)) is not None:
        terms.require_allowed(asked)
        if known.encoder.kind != kind:
            raise wrong_kind(asked, kind)
        return known.encoder
    folder = Path(asked).expanduser()
    name, _, revision = asked.partition("@")
    if terms.is_allowed(str(folder.resolve())) and folder.is_dir():
        return Encoder(str(folder.resolve()), _checksum(folder), kind)
    terms.require_allowed(name)
    wanted = Encoder(name, revision or "main", kind)
    if terms.may_download(wanted, is_asked=True):
        cached: Path | None = hub.download_config(name, wanted.revision)
    else:
        cached = hub.cached_folder(name, wanted.revision)
    if cached is None:
        raise _not_downloaded(wanted)
    return Encoder(name, cached.name, kind)


def is_at_hand(encoder: Encoder) -> bool:
    """Whether it can be used without a download."""
    if encoder.is_folder:
        return True
    folder = hub.cached_folder(encoder.name, encoder.revision)
    present = _files_in(folder) if folder else []
    if known := built_in(encoder):
        return set(known.files) <= set(present)
    return any(_SAFETENSORS.fullmatch(file) or file in _ONNX_FILES for file in present)


def locate(encoder: Encoder, *, is_asked: bool) -> tuple[Path, list[str]]:
    """Its folder, and the files to load from it, which end with the weights."""
    if encoder.is_folder:
        folder = Path(encoder.name)
        if not folder.is_dir() or _checksum(folder) != encoder.revision:
            raise InputError(
                f"The encoder's folder “{encoder.title}” has moved or changed since the model was "
                "fitted. Say where it is now, with the encoder option of apply or of the model's "
                "read method, or fit the model again."
            )
        return folder, _runnable(encoder.title, _files_in(folder))
    name, commit, known = encoder.name, encoder.revision, built_in(encoder)
    if known and not known.can_run:
        raise lacking_extra(f"The encoder for {known.purpose}")
    is_here = is_at_hand(encoder)
    if not (known and is_here) and terms.may_download(encoder, is_asked=is_asked):
        try:
            files = known.files if known else _runnable(name, hub.list_files(name, commit))
            hub.download(name, commit, files)
        except InputError:
            if not is_here:
                raise
    elif not is_here:
        raise _not_downloaded(encoder)
    cached = hub.cached_folder(name, commit)
    assert cached is not None
    present = list(known.files) if known else _runnable(name, _files_in(cached))
    hub.require_intact(name, cached, present)
    return cached, present


def wrong_kind(title: str, kind: str) -> InputError:
    return InputError(
        f"{title} is not an encoder of {kind}s in the form that transformers or "
        "sentence-transformers saves. Name one that is, or choose the encoder “auto”."
    )


def _not_downloaded(encoder: Encoder) -> InputError:
    remedy = (
        "Agree to its download first."
        if built_in(encoder)
        else "If you trust it, name it in the encoder option of the library or the command."
    )
    return InputError(
        f"The encoder “{encoder.name[-120:]}” is not on this machine, and nothing is downloaded "
        f"unasked. {remedy}"
    )


def _runnable(title: str, files: Sequence[str]) -> list[str]:
    chosen = _safe_files(title, files)
    if not chosen[-1].endswith(".onnx") and not has_extra():
        raise lacking_extra(f"The encoder {title}")
    return chosen


def _safe_files(title: str, files: Sequence[str]) -> list[str]:
    """Descriptions and weights: no code, and nothing that would be unpickled."""
    weights = sorted(filter(_SAFETENSORS.fullmatch, files), reverse=True)
    pickled = {PurePosixPath(file).parent for file in files if _PICKLED.fullmatch(file)}
    if not weights or pickled - {PurePosixPath(file).parent for file in weights}:
        weights = [file for file in _ONNX_FILES if file in files][:1]
    if not weights:
        raise InputError(
            f"{title} has no complete weights as safetensors or ONNX. Other formats can run code "
            "as they are loaded, so they are not read. Choose another encoder, or convert it."
        )
    described = (
        f for f in files if f.endswith(_DESCRIPTIONS) and re.fullmatch(_STAGE + "[^/]+", f)
    )
    return [*sorted(described), *weights]


def _files_in(folder: Path) -> list[str]:
    found = (*folder.glob("*"), *folder.glob("onnx/*"), *folder.glob("[0-9]*/*"))
    return [file.relative_to(folder).as_posix() for file in found if file.is_file()]


def _checksum(folder: Path) -> str:
    digest = hashlib.sha256()
    for name in _safe_files(folder.resolve().name, _files_in(folder)):
        status = (folder / name).stat()
        digest.update(name.encode() + _digest(folder / name, status.st_mtime_ns, status.st_size))
    return f"sha256:{digest.hexdigest()}"


@lru_cache(maxsize=256)
def _digest(file: Path, *_: int) -> bytes:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").digest()
