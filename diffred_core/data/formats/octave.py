"""Octave's text, which is a plain table unless it holds several variables."""

import re

from diffred_core.data.formats.parts import choose_part
from diffred_core.data.job import Job
from diffred_core.data.rules import Rule
from diffred_core.errors import InputError

_VARIABLE = re.compile(rb"^[#%] name: (.*)\n[#%] type: (.*)\n", re.MULTILINE)
_MATRICES = (b"matrix", b"float matrix", b"global matrix")
_SHAPE = re.compile(rb"[#%] rows: (\d{1,12}) *\n[#%] columns: (\d{1,12}) *\n")


def one_variable(data: bytes, job: Job) -> tuple[bytes, int]:
    """The text with only the chosen matrix left in it, and the empty lines that precede that."""
    found = list(_VARIABLE.finditer(data)) if _VARIABLE.search(data[:1000]) else []
    is_plain = len(found) < 2 and all(each[2].strip() in _MATRICES for each in found)
    if is_plain or not job.follows(Rule.OCTAVE_VARIABLES):
        return data, 0
    ends = [variable.start() for variable in found[1:]] + [len(data)]
    matrices = {
        variable[1].decode().strip(): (int(shape[1]) * int(shape[2]), shape.end(), end)
        for variable, end in zip(found, ends, strict=True)
        if (shape := _SHAPE.match(data, variable.end())) and variable[2].strip() in _MATRICES
    }
    if not matrices:
        raise InputError(f"{job.name} holds no plain matrix. In Octave, save it with save -v7.")
    largest_first = sorted(matrices, key=lambda name: -matrices[name][0])
    _, start, end = matrices[choose_part(largest_first, job)]
    above = data.count(b"\n", 0, start)
    return b"\n" * above + data[start:end], above
