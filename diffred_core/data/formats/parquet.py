"""Parquet: read whole, or on a cluster piece by piece."""

from diffred_core.data import limits
from diffred_core.data.formats.columnar import table_from_arrow
from diffred_core.data.formats.parquet_pieces import find_pieces, read_pieces
from diffred_core.data.job import Draft, Job
from diffred_core.data.tables.table import Table


def read_parquet(job: Job) -> Draft | Table:
    pieces, schema = find_pieces(job)
    n_rows, n_values = (sum(getattr(p, part) for p in pieces) for part in ("n_rows", "n_values"))
    if job.is_on_cluster and 8 * n_values > job.held_bytes:
        from diffred_core.data.formats.lazy_parquet import lazy_draft

        return lazy_draft(pieces, schema, job)
    limits.require_table(job.name, n_rows, len(schema))
    limits.require_bytes(job.name, sum(piece.n_bytes for piece in pieces))
    limits.require_cells(job.name, n_rows, n_values // max(n_rows, 1))
    return table_from_arrow(read_pieces(pieces, schema, job.name), job)
