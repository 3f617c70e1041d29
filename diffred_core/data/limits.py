"""The sizes past which input is refused, before memory is allocated for it."""

from diffred_core.errors import InputError

UNPACKED_BYTES = 4 * 2**30
CELLS = 500_000_000
TABLE_COLUMNS = 1_000_000
WORKBOOK_CELLS = 50_000_000
SPARSE_SIDE = 50_000_000
IMAGES = 1_000_000
IMAGE_PIXELS = 50_000_000
SCANNED_CELLS = 10**10
CHUNKS = 1_000_000
DISTANCE_ROWS = 10_000

# What the process of a compiled parser may allocate, where the system can limit that.
READER_BYTES = 3 * UNPACKED_BYTES
# Past these, data stays on disk.
MAPPED_BYTES = 256 * 2**20
HELD_IMAGE_BYTES = 512 * 2**20
# loom stores its zeros. Past this size they are left out as it is read.
DENSE_LOOM_CELLS = 2**25
# Up to this size, data is read here and sent to a cluster; past it, the workers read it.
SENT_BYTES = 8 * 2**20

_USE_NPY = "Save it as an uncompressed .npy file, which may have any size, or use a part of it."


def require_cells(name: str, n_rows: int, n_columns: int) -> None:
    if max(n_rows, 1) * max(n_columns, 1) > CELLS:
        raise InputError(
            f"{name} comes to {n_rows:,} × {n_columns:,} cells, and the limit is {CELLS:,}. "
            + _USE_NPY
        )


def require_scan(name: str, n_rows: int, n_columns: int) -> None:
    if n_rows * n_columns > SCANNED_CELLS:
        raise InputError(
            f"{name} comes to {n_rows:,} × {n_columns:,} cells, and the limit is "
            f"{SCANNED_CELLS:,}. Save it as sparse AnnData, or use a part of it."
        )


def require_chunks(name: str, count: int) -> None:
    if count > CHUNKS:
        raise InputError(
            f"{name} has {count:,} chunks, and the limit is {CHUNKS:,}. Save it in larger chunks."
        )


def require_table(name: str, n_rows: int, n_columns: int) -> None:
    if n_columns > TABLE_COLUMNS:
        raise InputError(
            f"{name} has more columns than the limit for a table, {TABLE_COLUMNS:,}. " + _USE_NPY
        )
    require_cells(name, n_rows, n_columns)


def require_bytes(name: str, size: int) -> None:
    if size > UNPACKED_BYTES:
        raise InputError(
            f"{name} comes to more than the limit of {UNPACKED_BYTES / 2**30:.3g} GB when "
            f"unpacked. {_USE_NPY}"
        )


def require_sparse(name: str, shape: tuple[int, ...], n_stored: int) -> None:
    if max(shape) > SPARSE_SIDE:
        raise InputError(
            f"{name} declares the shape {' × '.join(f'{side:,}' for side in shape)}, and the limit "
            f"for a sparse matrix is {SPARSE_SIDE:,} a side. Remove its empty rows and columns."
        )
    require_bytes(name, 12 * n_stored)
