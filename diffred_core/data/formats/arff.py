"""ARFF, from Weka and OpenML. SciPy's reader takes neither its sparse form nor its strings."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from scipy import sparse

from diffred_core.data import limits
from diffred_core.data.failures import damaged
from diffred_core.data.formats.delimited import parse_cells
from diffred_core.data.job import Draft, Job, listed, no_rows, quoted, unique_names
from diffred_core.data.rules import Rule
from diffred_core.data.steps import reported
from diffred_core.data.tables import headings
from diffred_core.data.tables.codings import apply_coding, coded_names, learn_coding
from diffred_core.data.tables.features import describe_rows, survey_table
from diffred_core.data.tables.headings import Role
from diffred_core.data.tables.numbers import looks_numeric
from diffred_core.data.tables.selection import Survey, report_codings
from diffred_core.data.tables.table import Table, tidy_name
from diffred_core.errors import InputError

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ATTRIBUTE = re.compile(
    rf"(?im)^[ \t]*@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\{{(?:{_QUOTED}|[^}}])*+\}}|\w*)"
)
_DATA = re.compile(rb"(?im)^[ \t]*@data\b.*\n?")
_CELL = re.compile(rf"\s*({_QUOTED}|[^,%]*?)\s*(,|%.*|$)")
_WORD = re.compile(rf"{_QUOTED}|[^\s,]+")
_SPARSE_ROW = re.compile(rf"\{{((?:{_QUOTED}|[^}}])*+)\}}")
_WEIGHT = re.compile(r",\s*\{[\d.]+\}$")
_NUMERIC = ("numeric", "real", "integer")


@dataclass(frozen=True)
class _Attribute:
    name: str
    kind: str
    levels: list[str]


def read_arff(data: bytes, job: Job) -> Draft | Table:
    if (start := _DATA.search(data)) is None:
        raise damaged(job.name, "it has no line @data")
    attributes = _attributes(data[: start.start()].decode(), job)
    names = unique_names([tidy_name(attribute.name) for attribute in attributes], job)
    roles = dict(zip(names, _roles(attributes), strict=True))
    declared = {name: role for name, role in roles.items() if role}
    job.note("Read as ARFF.")
    lines = list(_lines(data, start.end(), job))
    if not lines:
        raise no_rows(job)
    if any(text.startswith("{") for _, text in lines):
        return _read_sparse(lines, attributes, Table(names, [], declared=declared), job)
    limits.require_table(job.name, len(lines), len(names))
    steps = reported(lines, "Splitting the rows", 500)
    rows = [_plain_row(number, text, len(names), job) for number, text in steps]
    columns = parse_cells("".join(rows).encode(), ",", len(names), {})
    numbers = {name for name, a in zip(names, attributes, strict=True) if a.kind in _NUMERIC}
    numbers = numbers if job.follows(Rule.ARFF_NUMBERS) else set()
    return Table(names, columns, declared=declared, declared_numbers=numbers)


def _attributes(header: str, job: Job) -> list[_Attribute]:
    found = []
    for name, kind in _ATTRIBUTE.findall(header):
        levels = _cells(kind[1:-1].replace("\n", " ")) if kind.startswith("{") else []
        if not levels and kind.lower() not in (*_NUMERIC, "string", "date"):
            raise InputError(
                f"The attribute {quoted(name)} of {job.name} has the type {quoted(kind)}, which is "
                "not read. Save plain numeric, nominal, string or date attributes."
            )
        found.append(_Attribute(_unquoted(name), kind.lower(), levels))
    if not found:
        raise damaged(job.name, "it has no line @attribute")
    return found


def _roles(attributes: list[_Attribute]) -> Iterator[Role | None]:
    """None where the values decide. By Weka's custom, the last attribute is the class."""
    has_numbers = any(attribute.kind in _NUMERIC for attribute in attributes)
    is_named = any(headings.label_rank(a.name) is not None and a.levels for a in attributes)
    for attribute in attributes:
        if not attribute.levels:
            yield Role.DATE if attribute.kind == "date" else None
        elif (
            headings.label_rank(attribute.name) is not None
            if is_named
            else attribute is attributes[-1]
        ):
            yield Role.LABEL
        else:
            # With nothing else to measure by, levels such as {0, 1} are numbers.
            are_numbers = not has_numbers and all(map(looks_numeric, attribute.levels))
            yield None if are_numbers else Role.CATEGORY


def _lines(data: bytes, start: int, job: Job) -> Iterator[tuple[int, str]]:
    has_weights = False
    for number, line in enumerate(
        data[start:].decode().split("\n"), data.count(b"\n", 0, start) + 1
    ):
        text = line.strip("\ufeff \t\u00a0")
        if text.endswith("}"):
            text, n_weights = _WEIGHT.subn("", text)
            has_weights |= n_weights > 0
        if text.strip(",") and not text.startswith("%"):
            yield number, text
    if has_weights:
        job.note("Ignored the rows' weights.")


def _plain_row(number: int, text: str, width: int, job: Job) -> str:
    if text.count(",") == width - 1 and not re.search(r"""['"%?\s]""", text):
        return f"{text}\n"
    cells = _cells(text)
    if len(cells) != width:
        # Weka also takes tabs and spaces between values, and a comma after the last.
        cells = [_unquoted(word) for word in _WORD.findall(text)]
    if len(cells) != width:
        raise _misfit(number, f"{len(cells):,} values, but {width:,} attributes are declared", job)
    return ",".join('"' + cell.replace('"', '""') + '"' for cell in cells) + "\n"


def _read_sparse(
    lines: list[tuple[int, str]], attributes: list[_Attribute], whole: Table, job: Job
) -> Draft:
    names = whole.names
    # A value that is left out is 0, which for a nominal attribute means its first level.
    others = {
        at: [(attribute.levels or ["0" if attribute.kind in _NUMERIC else ""])[0]] * len(lines)
        for at, attribute in enumerate(attributes)
        if names[at] in whole.declared
        or attribute.kind == "string"
        or (at in (0, len(names) - 1) and headings.names_any_target(names[at]))
    }
    shifted = {
        at: float(a.levels[0]) for at, a in enumerate(attributes) if a.levels and at not in others
    }
    shifted = {at: value for at, value in shifted.items() if value}
    values: list[float] = []
    indices: list[int] = []
    pointers = [0]
    for row, (number, text) in enumerate(reported(lines, "Reading the rows", 500)):
        cells = dict(shifted)
        try:
            for at, cell in _pairs(text, len(names)):
                if at in others:
                    others[at][row] = cell
                else:
                    cells[at] = float(cell or "nan")
        except ValueError:
            raise _misfit(
                number, "no whole list of an attribute's index and its value", job
            ) from None
        indices += cells
        values += cells.values()
        pointers.append(len(values))
        limits.require_sparse(job.name, (len(lines), len(names)), len(values))
    kept = [at for at in range(len(names)) if at not in others]
    X = sparse.csr_array((values, indices, pointers), (len(lines), len(names)), dtype=np.float64)
    draft = Draft(X[:, kept].sorted_indices(), [names[at] for at in kept])
    if not others:
        return draft
    limits.require_table(job.name, len(lines), len(others))
    columns = [pa.chunked_array([cells]) for cells in others.values()]
    table = replace(whole, names=[names[at] for at in others], columns=columns)
    return _with_other_columns(draft, survey_table(table, job), names, job)


def _with_other_columns(numbers: Draft, survey: Survey, order: list[str], job: Job) -> Draft:
    """A sparse file's other attributes as metadata, and as features too where that is asked."""
    table, options = survey.table, job.options
    draft = describe_rows(survey, list(range(len(table.names))))
    job.note(f"Kept {listed(table.names)} as metadata.")
    categories = [name for name in survey.having(Role.CATEGORY) if name != options.label]
    job.offer(*["categories"] * bool(categories))
    kind = "onehot" if options.categories == "ignore" else options.categories
    asked = [n for n in categories if options.categories != "ignore" or n in options.include]
    columns = dict(zip(table.names, table.columns, strict=True))
    if job.like:
        codings = {name: coding for name, coding in job.like.codings.items() if name in columns}
    else:
        asked = [name for name in asked if name not in options.exclude and not options.transpose]
        codings = {name: learn_coding(kind, name, columns[name], job) for name in asked}
    job.options = replace(
        options,
        include=tuple(name for name in options.include if name not in codings),
        exclude=tuple(name for name in options.exclude if name not in columns),
    )
    draft.X, draft.names = numbers.X, numbers.names
    if not codings:
        return draft
    plain = list(numbers.names or ())
    blocks = [apply_coding(coding, name, columns[name], job) for name, coding in codings.items()]
    owners = [(name, name) for name in plain]
    owners += [(name, new) for name, coding in codings.items() for new in coded_names(name, coding)]
    # In the attributes' order, as from a dense file.
    rank = {name: at for at, name in enumerate(order)}
    places = sorted(range(len(owners)), key=lambda at: rank[owners[at][0]])
    X = sparse.hstack([numbers.X, *map(sparse.csr_array, blocks)], format="csr")
    draft.X = X[:, places].sorted_indices()
    draft.names = unique_names([owners[at][1] for at in places], job)
    barred = {options.label, *options.exclude}
    job.recipe.codings = codings
    job.recipe.columns = sorted({*plain, *codings} - barred, key=rank.__getitem__)
    job.recipe.needs(3)
    report_codings(codings, job)
    return draft


def _pairs(text: str, width: int) -> list[tuple[int, str]]:
    if not text.startswith("{"):
        return list(zip(range(width), _cells(text), strict=True))
    if (row := _SPARSE_ROW.match(text)) is None:
        raise ValueError("no closing brace")
    words = _WORD.findall(row[1])
    pairs = [(int(at), _unquoted(cell)) for at, cell in zip(words[::2], words[1::2], strict=True)]
    if not all(0 <= at < width for at, _ in pairs):
        raise ValueError("no such attribute")
    return pairs


def _cells(text: str) -> list[str]:
    cells = []
    for match in _CELL.finditer(text):
        cells.append(_unquoted(match[1]))
        if match[2] != ",":
            break
    return cells


def _unquoted(cell: str) -> str:
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "'\"":
        return re.sub(r"\\(.)", lambda sign: " " if sign[1] in "nrt" else sign[1], cell[1:-1])
    return "" if cell == "?" else cell


def _misfit(number: int, fault: str, job: Job) -> InputError:
    return InputError(
        f"Line {number:,} of {job.name} has {fault}. Mend it; if the file is truncated, "
        "copy it again."
    )
