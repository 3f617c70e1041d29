"""One small matrix with its labels, saved in each format of the tools that people use."""

import gzip
import io
import json
import zipfile

import h5py
import numpy as np
import scipy.io
from scipy import sparse
from sklearn.datasets import dump_svmlight_file

X = (np.arange(24).reshape(6, 4) * 7 % 5).astype(np.float32)
CLASSES = np.array([1, 1, 2, 2, 3, 3])
KINDS = list("aabbcc")
GENES = list("ABCD")
CELLS = [f"c{at}" for at in range(6)]


def lines(rows, separator="\t"):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def saved(save, *args, **kwargs):
    stream = io.BytesIO()
    save(stream, *args, **kwargs)
    return stream.getvalue()


def hdf5(arrays, attributes=(), **options):
    stream = io.BytesIO()
    with h5py.File(stream, "w", **options) as file:
        for name, values in arrays.items():
            values = np.asarray(values)
            file[name] = values.astype("S") if values.dtype.kind == "U" else values
        for name, found in dict(attributes).items():
            file[name].attrs.update(found)
    return stream.getvalue()


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tenx_files(prefix="", genes="features.tsv", kinds=("Gene Expression",) * 4):
    rows = [[f"ENSG{at}", name, kinds[at]] for at, name in enumerate(GENES)]
    return {
        f"{prefix}matrix.mtx": saved(scipy.io.mmwrite, sparse.coo_array(X.T.astype(int))),
        f"{prefix}{genes}": lines(row[: 2 if "genes" in genes else 3] for row in rows).encode(),
        f"{prefix}barcodes.tsv": "\n".join(CELLS).encode(),
    }


def tenx_hdf5(group, names):
    rows = sparse.csr_array(X)
    arrays = {"data": rows.data, "indices": rows.indices, "indptr": rows.indptr, "shape": [4, 6]}
    arrays |= {"barcodes": CELLS, names[0]: list("wxyz"), names[1]: GENES}
    return hdf5({f"{group}/{name}": values for name, values in arrays.items()})


def matlab_hdf5():
    rows = sparse.csc_array(X)
    arrays = {"S/data": rows.data, "S/ir": rows.indices, "S/jc": rows.indptr}
    arrays["kind"] = np.array([[ord(kind) for kind in KINDS]], "u2")
    attributes = {"S": {"MATLAB_sparse": 6}, "kind": {"MATLAB_class": b"char"}}
    return b"MATLAB 7.3 MAT-file" + hdf5(arrays, attributes, userblock_size=512)[19:]


def safetensors(kind, content):
    header = {"__metadata__": {"format": "pt"}}
    header["emb"] = {"dtype": kind, "shape": [6, 4], "data_offsets": [0, len(content)]}
    # This length starts the file with the very bytes that start a pickle.
    return (0x280).to_bytes(8, "little") + json.dumps(header).encode().ljust(0x280) + content


def vecs(dtype):
    return b"".join(b"\4\0\0\0" + row.astype(dtype).tobytes() for row in X)


def libsvm(**options):
    return saved(lambda stream: dump_svmlight_file(X, CLASSES, stream, **options))


ARFF = (
    "% a comment\n@RELATION 'a test'\n\n@attribute name string\n"
    + "".join(f"@ATTRIBUTE\t'{name}' REAL\n" for name in GENES)
    + "@attribute kind {a, 'b', c}\n@DATA\n% more\n"
)
SPARSE_ROWS = [
    [
        f"{at} {cell}"
        for at, cell in enumerate([f"'{name}, }}'", *row, kind])
        if cell not in (0, "a")
    ]
    for name, row, kind in zip(CELLS, X, KINDS, strict=True)
]
GEO = [
    ["!Series_title", '"A study, in brief"'],
    ["!Sample_title", *(f'"{name}"' for name in CELLS)],
    ["!Sample_characteristics_ch1", *(f'"age: {30 + at}"' for at in range(6))],
    ["!Sample_characteristics_ch1", *(f'"tissue: {kind}"' for kind in KINDS)],
    ["!series_matrix_table_begin"],
    ['"ID_REF"', *(f'"GSM{at}"' for at in range(6))],
    *([f'"{name}"', *row] for name, row in zip(GENES, X.T, strict=True)),
    ["!series_matrix_table_end"],
]
FEATURE_COUNTS = [
    ['# Program:featureCounts v2.0.6; Command:"featureCounts" "-a" "genes.gtf"'],
    ["Geneid", "Chr", "Start", "End", "Strand", "Length", *(f"{name}.bam" for name in CELLS)],
    ["A", "1;1;1", "10;50;90", "20;60;99", "+;+;+", 30, *X[:, 0].astype(int)],
    *([GENES[at], 2, 100 * at, 150 * at, "-", 50 * at, *X[:, at].astype(int)] for at in (1, 2, 3)),
]
WORDS = b"6 4\n" + b"".join(f"wö{at} ".encode() + row.tobytes() for at, row in enumerate(X))
CELL_ARRAY = np.array(KINDS, object)[:, None]

# Each file's content, its features' names and its labels.
FILES = {
    "tenx.zip": (zipped(tenx_files("run/hg19/GSM1_", "genes.tsv")), GENES, None),
    "tenx3.h5": (tenx_hdf5("matrix", ["features/id", "features/name"]), GENES, None),
    "tenx2.h5": (tenx_hdf5("GRCh38", ["genes", "gene_names"]), GENES, None),
    "cells.loom": (
        hdf5({"matrix": X.T, "row_attrs/Gene": GENES, "col_attrs/ClusterName": KINDS}),
        GENES,
        KINDS,
    ),
    "plain.hdf5": (
        hdf5(
            {"a/train": X, "a/fold": [0] * 6, "a/kind": KINDS, "b/test": X[:, :3], "b/y": X[:, 0]}
        ),
        None,
        KINDS,
    ),
    "v4.mat": (saved(scipy.io.savemat, {"fea": X, "gnd": CLASSES}, format="4"), None, CLASSES),
    "v5.mat": (saved(scipy.io.savemat, {"s": {"M": X, "kind": CELL_ARRAY}}), None, KINDS),
    "v7.mat": (
        saved(scipy.io.savemat, {"M": sparse.csc_array(X), "y": CLASSES}, do_compression=True),
        None,
        CLASSES,
    ),
    "v73.mat": (matlab_hdf5(), None, KINDS),
    "dense.arff": (
        ARFF + lines((["'it\\'s, 5%'", *row, k] for row, k in zip(X, KINDS, strict=True)), ", "),
        GENES,
        KINDS,
    ),
    "sparse.arff": (ARFF + "".join(f"{{{','.join(row)}}}\n" for row in SPARSE_ROWS), GENES, KINDS),
    "from0.svm": (libsvm(comment="made up"), None, CLASSES),
    "from1.txt": (libsvm(zero_based=False, query_id=CLASSES), None, CLASSES),
    "GSE1_series_matrix.txt": (lines(GEO), GENES, KINDS),
    "counts.txt": (lines(FEATURE_COUNTS), GENES, None),
    "words.bin": (WORDS, None, None),
    "words.bin.gz": (gzip.compress(WORDS), None, None),
    "single.safetensors": (safetensors("F32", X.tobytes()), None, None),
    "brain.safetensors": (safetensors("BF16", X.view("<u2")[:, 1::2].tobytes()), None, None),
    "base.fvecs": (vecs("<f4"), None, None),
    "base.ivecs": (vecs("<i4"), None, None),
    "base.bvecs": (vecs("u1"), None, None),
}
