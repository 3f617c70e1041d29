"""safetensors: a JSON header, and then each tensor's bytes."""

import json
from typing import Any

import numpy as np

from diffred_core.data import limits
from diffred_core.data.failures import damaged
from diffred_core.data.formats.arrays import Header, draft_from_arrays, map_or_load
from diffred_core.data.job import Draft, Job, listed
from diffred_core.data.tables.table import Table
from diffred_core.errors import InputError

_LONGEST_HEADER = 10**8
_TYPES = {"BOOL": "?", "BF16": "<u2", "F16": "<f2", "F32": "<f4", "F64": "<f8"}
_TYPES |= {f"{kind}{8 * size}": f"<{kind.lower()}{size}" for kind in "IU" for size in (1, 2, 4, 8)}


def read_safetensors(job: Job) -> Draft | Table:
    size = job.path.stat().st_size
    with job.path.open("rb") as stream:
        start = 8 + int.from_bytes(stream.read(8), "little")
        if start > min(size, _LONGEST_HEADER):
            raise damaged(job.name, "its header is cut short")
        tensors = json.loads(stream.read(start - 8).decode(errors="replace"))
    tensors.pop("__metadata__", None)
    if not all(map(_is_tensor, tensors.values())):
        raise damaged(job.name, "its header does not describe tensors")
    headers = {}
    for name, tensor in tensors.items():
        first, last = tensor["data_offsets"]
        if tensor["dtype"] in _TYPES:
            headers[name] = Header(tuple(tensor["shape"]), np.dtype(_TYPES[tensor["dtype"]]))
        if start + last > size or (name in headers and last - first != headers[name].nbytes):
            raise damaged(job.name, "a tensor's bytes do not fit its shape")
    if others := [name for name in tensors if name not in headers]:
        sentence = f"{listed(others)} in {job.name} cannot be read. Save such tensors as float32."
        if not any(len(header.shape) > 1 for header in headers.values()):
            raise InputError(f"The number type of {sentence}")
        job.warn(f"The number type of {sentence}")

    def load(name: str) -> np.ndarray:
        values = map_or_load(job, headers[name], start + tensors[name]["data_offsets"][0])
        if tensors[name]["dtype"] != "BF16":
            return values
        limits.require_cells(job.name, 1, values.size)
        # bfloat16 is the upper half of a float32.
        return (np.array(values, np.uint32) << 16).view(np.float32)

    return draft_from_arrays(headers, load, job)


def _is_tensor(about: Any) -> bool:
    if not isinstance(about, dict) or not isinstance(about.get("dtype"), str):
        return False
    shape, offsets = about.get("shape"), about.get("data_offsets")
    if not (isinstance(shape, list) and isinstance(offsets, list) and len(offsets) == 2):
        return False
    return len(shape) <= 32 and all(type(n) is int and 0 <= n < 2**48 for n in shape + offsets)
