"""Marks by which a file, or a folder of files, can be told from what it was before."""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

_TENX = re.compile(r"(barcodes|features|genes)\.tsv")
_PROBES, _PROBE_BYTES = 16, 4096


def stamp_of(paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        path = path.expanduser()
        try:
            files = sorted(p for p in path.rglob("*") if p.is_file()) if path.is_dir() else [path]
            if ".mtx" in path.suffixes:  # 10x says in files beside it how to read the matrix.
                files += sorted(p for p in path.parent.glob("*.tsv*") if _TENX.search(p.name))
            for file in files:
                status = file.stat()
                # ctime moves with any write, even one that puts the size and the mtime back.
                marks = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
                digest.update(repr((str(file.resolve()), marks)).encode())
            # A write through a memory map may leave the times alone for a while.
            for file in filter(Path.is_file, files[:1]):
                with file.open("rb") as stream:
                    for probe in range(_PROBES):
                        stream.seek(probe * file.stat().st_size // _PROBES)
                        digest.update(stream.read(_PROBE_BYTES))
        except OSError:
            digest.update(b"unreadable")
    return digest.hexdigest()
