"""What the names in a zip or a folder say."""

import re
import zipfile
from pathlib import PurePosixPath

_IMAGES = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".tif", ".tiff", ".webp", ".pgm", ".ppm")


def is_image(name: str) -> bool:
    return name.lower().endswith(_IMAGES)


def is_text(name: str) -> bool:
    is_about_the_rest = re.fullmatch(r"(?i)(.*/)?(readme|licen[cs]e)[^/]*", name)
    return name.lower().endswith(".txt") and not is_about_the_rest


def folder_labels(names: list[str]) -> list[str | None]:
    """Each file's folder, without what all share; none if all are in one."""
    folders = [PurePosixPath(name).parent.parts for name in names]
    if len(set(folders)) < 2:
        return []
    levels = enumerate(zip(*folders, strict=False))
    shared = next((at for at, level in levels if len(set(level)) > 1), min(map(len, folders)))
    return ["/".join(parts[shared:]) or None for parts in folders]


def natural_order(name: str) -> list[str]:
    """So that 2.png comes before 10.png, as in a file manager."""
    return [
        re.sub(r"\d+", lambda digits: digits[0].zfill(20), part) for part in name.split("/")
    ] + [name]


def content_of(archive: zipfile.ZipFile) -> list[str]:
    """The names of its files, without hidden ones."""
    return list(filter(_is_content, archive.namelist()))


def _is_content(name: str) -> bool:
    parts = name.replace("\\", "/").split("/")
    return bool(parts[-1]) and not any(
        part == "__MACOSX" or (part.startswith(".") and part not in (".", "..")) for part in parts
    )
