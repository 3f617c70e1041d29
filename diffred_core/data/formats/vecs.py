"""fvecs, ivecs and bvecs: each row is its length, and then its values."""

import numpy as np

from diffred_core.data.failures import damaged
from diffred_core.data.formats.arrays import Header, map_or_load
from diffred_core.data.job import Draft, Job

_TYPES = {".fvecs": "<f4", ".ivecs": "<i4", ".bvecs": "u1"}
# Checking every row of a mapped file would read all of it.
_CHECKED_ROWS = 1000


def read_vecs(job: Job) -> Draft:
    dtype, size = np.dtype(_TYPES[job.path.suffix.lower()]), job.path.stat().st_size
    with job.path.open("rb") as stream:
        width = int.from_bytes(stream.read(4), "little", signed=True)
    lead = 4 // dtype.itemsize
    if width < 1 or size % (row_bytes := (lead + width) * dtype.itemsize):
        raise damaged(job.name, f"its {size:,} bytes are no whole number of vectors of {width:,}")
    rows = map_or_load(job, Header((size // row_bytes, lead + width), dtype), 0)
    is_mapped = isinstance(rows, np.memmap)
    lengths = np.array(rows[:: 1 + is_mapped * len(rows) // _CHECKED_ROWS, :lead]).view("<i4")
    if (lengths != width).any():
        raise damaged(job.name, "its vectors differ in length")
    return Draft(rows[:, lead:] if is_mapped else np.ascontiguousarray(rows[:, lead:]))
