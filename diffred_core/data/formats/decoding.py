"""A text file, however packed and encoded, becomes UTF-8 with plain line ends."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from pathlib import Path
from typing import IO, Any

from diffred_core.data import limits
from diffred_core.data.job import Job
from diffred_core.errors import InputError
from diffred_core.support.progress import report

PACKED_SUFFIXES = (".gz", ".bz2", ".xz")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 949)]
_CODE_PAGES += ["gb18030", "cp950", "cp874"]
_UNDECODED = re.compile("[\udc80-\udcff]")
# Consonants, each with the vowels and marks that may stand before and after it.
_THAI = re.compile(
    "(?:[\0-\x7f\u0e2f\u0e46\u0e50-\u0e59]|[\u0e40-\u0e44]?[\u0e01\u0e02\u0e04\u0e06-\u0e2e]"
    "[\u0e31\u0e34-\u0e39\u0e47]?[\u0e48-\u0e4c]?(?:\u0e32?\u0e30|[\u0e32\u0e33])?)*+"
)
_CHUNK = 2**24
_START = 4096


def read_text(job: Job) -> bytes:
    data = as_utf8(read_bytes(job.path, job.name), job)
    if not data or data.isspace():
        raise InputError(f"{job.name} is empty. Choose a file with rows of numbers.")
    return data


def as_utf8(data: bytes, job: Job) -> bytes:
    encoding = job.options.encoding or _detect_encoding(data, job)
    job.offer(encoding=encoding)
    if not (encoding == "utf-8" and data.isascii()):
        try:
            data = _decoded(data, encoding, job).lstrip("\ufeff").encode()
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{job.name} is not valid {encoding} text near line {line:,}. If it is not cut "
                "short, set the encoding option, or save it again as UTF-8."
            ) from None
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\x1a")
    if b"\0" in data:
        line = data.count(b"\n", 0, data.find(b"\0")) + 1
        raise InputError(
            f"Line {line:,} of {job.name} holds a NUL byte, so the file is damaged or is not text. "
            "Save it again as CSV, Excel, Parquet or NPY."
        )
    return data


def read_bytes(path: Path, name: str) -> bytes:
    """The file's content, unpacked if it is compressed."""
    opener = _opener(path)
    if opener is None:
        size = path.stat().st_size
        limits.require_bytes(name, size)
        with path.open("rb") as file:
            # Reading in chunks costs a copy, which is worth it only for a long wait.
            return file.read() if size < 16 * _CHUNK else _read_up_to(size, file, file, size)
    try:
        packed_size = path.stat().st_size
        with path.open("rb") as file, opener(file) as stream:
            data = _read_up_to(16 * _CHUNK, stream, file, packed_size)
            if not stream.peek(1):
                return data
            # A packed file's size is known only by unpacking it: count before keeping any more.
            size, data = len(data), b""
            while chunk := stream.read(_CHUNK):
                report("Measuring the file", file.tell() / packed_size)
                size += len(chunk)
                limits.require_bytes(name, size)
            stream.seek(0)
            return _read_up_to(size, stream, file, packed_size)
    except (EOFError, OSError, zlib.error, lzma.LZMAError):
        raise InputError(
            f"{name} is truncated or damaged, and cannot be unpacked. Copy or save it again."
        ) from None


def read_start(path: Path) -> tuple[bytes, bool]:
    """The first bytes of the file's content, and whether they had to be unpacked."""
    opener = _opener(path)
    try:
        with (opener or open)(path, "rb") as stream:
            return stream.read(_START), opener is not None
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile):
        return b"", True


def _read_up_to(size: int, stream: IO[bytes], file: IO[bytes], file_size: int) -> bytes:
    # BytesIO hands over its buffer without a copy.
    content = io.BytesIO()
    while chunk := stream.read(min(_CHUNK, size - content.tell())):
        content.write(chunk)
        report("Reading the file", min(1, file.tell() / file_size))
    return content.getvalue()


def _opener(path: Path) -> Any:
    with path.open("rb") as stream:
        start = stream.read(10)
    if start.startswith(b"\x1f\x8b"):
        return gzip.open
    if start.startswith(b"BZh") and start[4:] == b"1AY&SY":
        return bz2.open
    return lzma.open if start.startswith(b"\xfd7zXZ") else None


def _detect_encoding(data: bytes, job: Job) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 8, 8 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    if even + odd > 4 and len(re.findall(rb"[\x00-\x08]", start)) > len(start) / 100:
        raise InputError(
            f"{job.name} is not text, nor any format that can be read here. Save the data as "
            "CSV, Excel, Parquet or NPY."
        )
    if data.isascii():
        return "utf-8"
    text = data.decode(errors="surrogateescape")
    first_fault = _UNDECODED.search(text)
    if first_fault is None:
        return "utf-8"
    start = text[max(0, first_fault.start() - 2**16) :][: 2**20].encode(errors="surrogateescape")
    around = start.decode(errors="surrogateescape")
    if len(re.findall("[\x80-\ud7ff]", around)) > 3 * len(_UNDECODED.findall(around)):
        return "utf-8"
    encoding = _guess_code_page(start)
    (job.note if encoding == "cp1252" else job.warn)(
        f"The text is not UTF-8, so it was read as {encoding}. If letters look wrong, set the "
        "encoding option."
    )
    return encoding


def _decoded(data: bytes, encoding: str, job: Job) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or job.options.encoding:
            raise
        line = data.count(b"\n", 0, error.start) + 1
    job.warn(
        f"The text is UTF-8 but for some stray bytes, the first in line {line:,}. They were read "
        "as cp1252."
    )
    return _UNDECODED.sub(
        lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"),
        data.decode(errors="surrogateescape"),
    )


def _guess_code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    fields = dict.fromkeys(re.split(rb"[\r\n\t,;\"]", data))
    sample = b" ".join(field for field in fields if not field.isascii())
    western = sample.decode("cp1252", errors="replace")
    # A few accents are too little for statistics, and are most often Western European.
    foreign = r"\ufffd|[\xc0-\xff]{3}|[A-Za-z][^\x00-\x7f\xc0-\xff\xa0’´°–—·µ][a-z]|[^\x00-\x7f]{4}"
    if not re.search(foreign, western):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    # A few Thai words look like half-width katakana, or like nothing.
    is_doubtful = best is None or re.search("[\uff61-\uff9f]{2}", str(best))
    if is_doubtful and _THAI.fullmatch(sample.decode("cp874", errors="replace")):
        return "cp874"
    if best is not None:
        return best.encoding
    return "latin-1" if "\ufffd" in western else "cp1252"
