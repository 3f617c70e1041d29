"""GEO's series matrix: lines about the samples, and then a table of probes × samples."""

import re
from dataclasses import replace
from itertools import count

import pyarrow as pa

from diffred_core.data.failures import damaged
from diffred_core.data.formats.delimited import read_delimited
from diffred_core.data.formats.dialect import split_rows
from diffred_core.data.job import Job, unique_names
from diffred_core.data.rules import Rule
from diffred_core.data.tables.headings import Role
from diffred_core.data.tables.numbers import looks_numeric
from diffred_core.data.tables.table import Table
from diffred_core.data.tables.transposing import transposed
from diffred_core.errors import InputError

_BEGIN = re.compile(rb'!series_matrix_table_begin[^\n]*\n\W*?"?\w+"? *([\t,;|]?)')
_KEPT = {"title": "title", "source_name_ch1": "source", "source_name_ch2": "source (ch2)"}


def read_series_matrix(data: bytes, job: Job) -> Table:
    begin, end = _BEGIN.search(data), data.rfind(b"!series_matrix_table_end")
    if begin is None or end < begin.start():
        raise damaged(job.name, "the line !series_matrix_table_begin or its end is missing")
    above, below = data[: begin.start()], data[begin.end() : data.rfind(b"\n", 0, end)]
    if not re.search(rb"\n.*\d", below[: 2**20]):
        raise InputError(
            f"{job.name} is a GEO series matrix with no values, as is usual for sequencing. Give "
            "the counts from the series' supplementary files."
        )
    separator = begin[1].decode() or "\t"
    options = replace(
        job.options, separator=separator, header=True, skip_rows=above.count(b"\n") + 1
    )
    saved = read_delimited(data[: begin.end() + len(below) + 1], replace(job, options=options))
    job.turn("a GEO series matrix")
    table = transposed(replace(saved, has_row_names=True), job)
    facts = _facts(above, separator, len(saved.names) - 1, job)
    places = [saved.names.index(name) - 1 for name in job.findings.samples]
    columns = [pa.chunked_array([[cells[at] for at in places]]) for cells in facts.values()]
    names = unique_names([*table.names, *facts], job)
    declared = dict(zip(names[len(table.names) :], map(_role, facts.values()), strict=True))
    if label := next((name for name, role in declared.items() if role is Role.CATEGORY), None):
        declared[label] = Role.LABEL
    return replace(table, names=names, columns=table.columns + columns, declared=declared)


def _facts(above: bytes, separator: str, n_samples: int, job: Job) -> dict[str, list[str]]:
    """Each characteristic, such as “tissue: liver”, and then the title and the source."""
    traits: dict[str, list[str]] = {}
    last_said: dict[str, list[str]] = {}
    plain = {}
    lines = re.findall(rb'^"?!Sample_(?:title|source|characteristics).*\n', above, re.MULTILINE)
    for row in split_rows(b"".join(lines), separator):
        key, cells = row.cells[0].strip().removeprefix("!Sample_"), row.cells[1 : n_samples + 1]
        if key in _KEPT and len(cells) == n_samples:
            plain[_KEPT[key]] = [cell.strip() for cell in cells]
        channel = " (ch2)" * key.endswith("_ch2")
        # A sample that lacks a characteristic has its later ones a line higher.
        for at, cell in enumerate(cells if key.startswith("characteristics") else ()):
            tag, _, value = cell.partition(":") if ":" in cell else ("characteristics", "", cell)
            if value := value.strip():
                last_said.setdefault(tag.strip(), [""] * n_samples)[at] = value
                name = _free_name(traits, tag.strip() + channel, at)
                traits.setdefault(name, [""] * n_samples)[at] = value
    if any(traits.get(name) != cells for name, cells in last_said.items()):
        used = (job.like.columns or job.like.feature_names or ()) if job.like else last_said
        is_coded = not last_said.keys().isdisjoint(used)
        if is_coded and not job.follows(Rule.GEO_CHANNELS):
            traits = last_said
    return traits | {name: cells for name, cells in plain.items() if name not in traits}


def _free_name(traits: dict[str, list[str]], name: str, sample: int) -> str:
    """`name`, numbered if the sample has a value under it already."""
    names = (name if number == 1 else f"{name}_{number}" for number in count(1))
    return next(each for each in names if each not in traits or not traits[each][sample])


def _role(cells: list[str]) -> Role:
    if 2 * sum(map(looks_numeric, cells)) > sum(map(bool, cells)):
        return Role.DECLARED
    return Role.CATEGORY if 1 < len(set(cells)) < len(cells) else Role.NAME
