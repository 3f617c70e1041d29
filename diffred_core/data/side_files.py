"""The files that are read along with the one that is named."""

import re
from collections.abc import Iterable
from pathlib import Path

_MATRIX = re.compile(r"(?i)(.*)\.mtx(\.gz)?")
_LIST = re.compile(r"(?i)(.*)\.(tsv|txt)(\.gz)?")


def files_of(path: Path, labels_file: str | None) -> list[Path]:
    """The file or folder, and then all others on which its reading depends."""
    labels = projector_metadata(path) if labels_file is None else labels_file
    return [path, *tenx_files(path), *([Path(labels).expanduser()] if labels else [])]


def projector_metadata(path: Path) -> Path | None:
    """The other half of a TensorBoard Projector pair, if it lies beside the first."""
    name = re.sub(r"(?i)(vectors|tensors|vecs)(?=\.tsv$)", "metadata", path.name)
    return path.with_name(name) if name != path.name and path.with_name(name).is_file() else None


def tenx_files(matrix: Path) -> list[Path]:
    try:
        names = [p.name for p in matrix.parent.iterdir()] if _MATRIX.fullmatch(matrix.name) else []
    except OSError:
        return []
    return [matrix.with_name(name) for name in companions(matrix.name, names)]


def companions(matrix: str, names: Iterable[str]) -> list[str]:
    """The names of a 10x matrix's files of genes and of barcodes, if both are among `names`.

    They share its sample's name, which may stand before or after the word for their content.
    """
    if (match := _MATRIX.fullmatch(matrix)) is None:
        return []
    samples = {_letters(match[1]), *_without(match[1], "counts?[._-]?matrix|matrix|counts?")}
    samples |= _without(match[1], "matrix")
    lists = sorted(filter(None, map(_LIST.fullmatch, names)), key=lambda found: found[0])
    found = []
    for kind in ("features|genes", "barcodes"):
        fitting = [each[0] for each in lists if samples & _without(each[1], kind)]
        found += sorted(fitting, key=lambda name: not _starts_alike(matrix, name))[:1]
    return found if len(found) == 2 else []


def has_sample_first(matrix: str, others: Iterable[str]) -> bool:
    return all(_starts_alike(matrix, name) for name in others)


def _starts_alike(matrix: str, name: str) -> bool:
    sample = re.escape(re.sub(r"(?i)(matrix|counts?)?\.mtx(\.gz)?$", "", matrix).rstrip("._-"))
    pattern = rf"(?i){sample}[._-]?(features|genes|barcodes)\.(tsv|txt)(\.gz)?"
    return re.fullmatch(pattern, name) is not None


def _without(stem: str, word: str) -> set[str]:
    uses = re.finditer(word, stem, re.IGNORECASE)
    return {_letters(f"{stem[: use.start()]}_{stem[use.end() :]}") for use in uses}


def _letters(stem: str) -> str:
    return re.sub(r"[._-]+", "_", stem).strip("_").lower()
