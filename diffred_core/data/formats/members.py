"""What the names in a zip or a folder say."""

import zipfile

_IMAGES = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".tif", ".tiff", ".webp", ".pgm", ".ppm")


def is_image(name: str) -> bool:
    return name.lower().endswith(_IMAGES)


def content_of(archive: zipfile.ZipFile) -> list[str]:
    """The names of its files, without hidden ones."""
    return list(filter(_is_content, archive.namelist()))


def _is_content(name: str) -> bool:
    parts = name.replace("\\", "/").split("/")
    return bool(parts[-1]) and not any(
        part == "__MACOSX" or (part.startswith(".") and part not in (".", "..")) for part in parts
    )
