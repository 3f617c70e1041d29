"""Octave's text, which is a plain table unless it holds several variables."""

import re

from diffred_core.data.formats.parts import choose_part
from diffred_core.data.job import Job
from diffred_core.errors import InputError

_VARIABLE = re.compile(rb"^[#%] name: (.*)\n[#%] type: (.*)\n", re.MULTILINE)
_MATRICES = (b"matrix", b"float matrix", b"global matrix")
_SHAPE = re.compile(rb"[#%] rows: (\d{1,12})\n[#%] columns: (\d{1,12})\n")


def one_variable(data: bytes, job: Job) -> bytes:
    """The text with only the chosen matrix left in it, on the same lines."""
    found = list(_VARIABLE.finditer(data)) if _VARIABLE.search(data[:1000]) else []
    if len(found) < 2 or not job.corrects("keep the variables of Octave's text apart", since=3):
        return data
    ends = [variable.start() for variable in found[1:]] + [len(data)]
    matrices = {
        variable[1].decode().strip(): (int(shape[1]) * int(shape[2]), shape.end(), end)
        for variable, end in zip(found, ends, strict=True)
        if (shape := _SHAPE.match(data, variable.end())) and variable[2].strip() in _MATRICES
    }
    if not matrices:
        raise InputError(f"{job.name} holds no plain matrix. In Octave, save one with csvwrite.")
    largest_first = sorted(matrices, key=lambda name: -matrices[name][0])
    _, start, end = matrices[choose_part(largest_first, job)]
    return b"\n" * data.count(b"\n", 0, start) + data[start:end]
