"""The table of formats: how each is known, and which function reads it or what to do instead."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from diffred_core.errors import InputError


@dataclass(frozen=True)
class Format:
    """A file is of this format if its bytes match `start`, or if its name ends in a `suffix`.

    `reader` is "module.function" in this package; without one, `remedy` says what to do.
    A `weak` sign could also begin a table, so it counts only in a file that is not text.
    A reader with a `pace` has a compiled parser, and so runs apart. While that parser cannot tell
    its progress, it gets through at least so many bytes a second.
    """

    name: str
    start: bytes | None = None
    suffixes: str = ""
    reader: str | None = None
    remedy: str = "Save the data as CSV, Parquet or NPY."
    weak: bool = True
    pace: float | None = None

    @property
    def read(self) -> Callable[..., Any]:
        # Imported on first use, since most need a heavy library.
        module, function = str(self.reader).split(".")
        return getattr(import_module(f"{__package__}.{module}"), function)

    def refusal(self, file_name: str) -> InputError:
        return InputError(
            f"{file_name} holds {self.name}, and that format is not read. {self.remedy}"
        )


def identify(formats: Iterable[Format], start: bytes, suffix: str) -> Format | None:
    is_wide_text = start.startswith((b"\xff\xfe", b"\xfe\xff"))
    is_binary = not is_wide_text and re.search(rb"[\x00-\x08\x0e-\x19]", start) is not None
    for kind in formats:
        matches = suffix in kind.suffixes.split() or (
            kind.start and re.match(kind.start, start, re.S)
        )
        if matches and (is_binary or not kind.weak):
            return kind
    return None


_UNPACK = "Unpack it, and choose the file or folder with the data."
_COUNT = "Count or measure its records first, and give the resulting table."

_SLOW, _QUICK, _TELLING = 1e6, 1e7, math.inf
NPY = Format("NPY", rb"\x93NUMPY", reader="arrays.read_npy", weak=False)
ZIP = Format("zip", rb"PK(\x03\x04|\x05\x06)", reader="archives.read_zip", weak=False)
# A table's first heading may well be the gene PAR1.
PARQUET = Format(
    "Parquet", rb"PAR1(?![,;\t|])", reader="parquet.read_parquet", weak=False, pace=_QUICK
)
WORKBOOK = Format(
    "Excel", rb"\xd0\xcf\x11\xe0", reader="workbook.read_workbook", weak=False, pace=_SLOW
)
# These are known by what a folder or a zip holds.
ZARR = Format("Zarr", reader="zarr_stores.read_zarr", pace=_TELLING)
ZARR_SIGNS = ("zarr.json", ".zarray", ".zgroup")
FOLDER = Format("images or texts", reader="collections.read_folder", pace=_TELLING)
ZIPPED_FOLDER = Format("images or texts", reader="collections.read_zipped", pace=_TELLING)
_IMAGE = "images.read_single_image"
PICKLE = Format(
    "pickled Python objects, which could run code",
    rb"\x80[\x02-\x05]",
    ".pkl .pickle .joblib",
    weak=False,
)

# Read from the file, as `read(job)`. The first two start with a number that may be any sign.
BINARY = [
    Format("fvecs", None, ".fvecs .ivecs .bvecs", "vecs.read_vecs", weak=False),
    Format("safetensors", rb'.{4}\0{4}\s*\{\s*["}]', reader="safetensors.read_safetensors"),
    PICKLE,
    NPY,
    ZIP,
    PARQUET,
    Format("Feather", rb"ARROW1|\xff{4}", reader="columnar.read_feather", weak=False, pace=_QUICK),
    WORKBOOK,
    Format(
        "MATLAB 7.3",
        rb"MATLAB 7\.3.{502}\x89HDF",
        reader="matlab_hdf5.read_matlab_hdf5",
        pace=_TELLING,
    ),
    Format(
        "HDF5",
        rb"(.{512}|.{1024}|.{2048})?\x89HDF",
        reader="hdf5.read_hdf5",
        weak=False,
        pace=_TELLING,
    ),
    Format("MATLAB", rb"MATLAB \d\.\d MAT-file", ".mat", "matlab.read_matlab", pace=_QUICK),
    Format("image", rb"\x89PNG|\xff\xd8\xff|GIF8", reader=_IMAGE, weak=False, pace=_QUICK),
    Format("image", rb"II\*\0|MM\0\*|BM.{4}\0{4}|RIFF.{4}WEBP", reader=_IMAGE, pace=_QUICK),
    Format(
        "word2vec",
        rb"\d{1,12} \d{1,9} ?\r?\n[^ \0]+ (?![-+.\deE ]{12})",
        reader="word2vec.read_word2vec",
    ),
    Format("R data", rb"RD[XAB][23]\n|[XB]\n\0\0\0", remedy="In R, save it with write.csv."),
    Format("SPSS data", rb"\$FL[23]"),
    Format("Stata data", rb"<stata_dta>", ".dta"),
    Format("SAS data", rb"HEADER RECORD\*{7}", ".sas7bdat .xpt"),
    Format("a database", rb"SQLite format 3|.{8}DUCK|.{4}Standard (Jet|ACE)"),
    Format("NetCDF 3 data", rb"CDF[\x01\x02\x05]"),
    Format("FITS data", rb"SIMPLE  = {19}", weak=False),
    Format("flow cytometry data (FCS)", rb"FCS\d\.\d {4}", weak=False),
    Format("a medical image (DICOM or NIfTI)", rb".{128}DICM|.{344}n[+i]1\0"),
    Format("Avro, ORC or Feather 1 data", rb"Obj\x01|ORC|FEA1"),
    Format("IDX data", rb"\0\0[\x08-\x0e][\x01-\x04]\0"),
    Format("a fastText model", rb"\xba\x16O/", remedy="Give its .vec file."),
    Format("a model or a search index", rb"GGUF", ".onnx .gguf .faiss .index .ann .pb .tflite"),
    Format("TensorFlow records", None, ".tfrecord .tfrecords"),
    Format("an instrument's own format", None, ".spc .spa .sp .wdf .cel .idat .raw .opus"),
    Format("aligned reads", rb"BAM\x01|CRAM|BCF\x02", remedy=_COUNT),
    Format("sound or video", rb"RIFF|OggS|fLaC|ID3|.{4}ftyp", remedy=_COUNT),
    Format("a PDF document", rb"%PDF-", remedy="Copy its table into a CSV file.", weak=False),
    Format("a tar archive", rb".{257}ustar", remedy=_UNPACK),
    Format("a 7z or RAR archive", rb"7z\xbc\xaf|Rar!\x1a", remedy=_UNPACK, weak=False),
    Format("a Zstandard or LZ4 archive", rb"\(\xb5/\xfd|\x04\"M\x18", remedy=_UNPACK, weak=False),
]

_PAIRS = rb"[-+.,\deE]*([ \t]+qid:\d+)?([ \t]+\d+:[-+.\w]+)"
# Read from decoded text, as `read(data, job)`. Any other text is a delimited table.
TEXT = [
    Format(name, start, suffixes, reader, weak=False)
    for name, start, suffixes, reader in [
        ("Matrix Market", rb"(?i).{0,17}%matrixmarket", "", "tenx.read_market_or_10x"),
        ("JSON", rb'(\[\s*)?\{\s*"|\[\s*\[', ".json .jsonl .ndjson", "json_lines.read_json"),
        ("a web page or XML", rb"(?i)<(!doctype|html|\?xml|table)", "", None),
        ("GEO's SOFT format", rb"\^(DATABASE|SERIES|DATASET|PLATFORM) = ", "", None),
        ("sequences (FASTA or FASTQ)", rb"[>@][^\n]*\n[A-Z]{20,}\n", "", None),
        ("a JCAMP-DX spectrum", rb"##TITLE ?=.*##JCAMP", "", None),
        (
            "pickled Python objects",
            rb"c(numpy|pandas|copy_reg)[\w.]*\n\w+\np0\n|\([dl]p0\n",
            "",
            None,
        ),
    ]
]
# These are tables too, and are read as plain ones when an option says how.
TABLES = [
    Format(name, start, "", reader, weak=False)
    for name, start, reader in [
        ("ARFF", rb"(?i)([ \t]*([%#][^\n]*)?\n)*+[ \t]*@(relation|attribute)\s", "arff.read_arff"),
        ("GEO", rb'([^\n]*\n){0,3}"?!(Series_|Sample_|series_matrix)', "geo.read_series_matrix"),
        (
            "featureCounts",
            rb'(?i)([^\n]*\n){0,5}"?Geneid\W+Chr\W+Start\W+End\W+Strand\W+Length\W',
            "feature_counts.read_feature_counts",
        ),
        (
            "LIBSVM",
            rb"((#[^\n]*|[-+.\d]*[ \t]*)\n)*+" + _PAIRS + rb"++[ \t]*(#|\n|[\d:]*\Z)",
            "libsvm.read_libsvm",
        ),
    ]
]
