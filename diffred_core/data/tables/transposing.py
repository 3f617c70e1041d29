"""Tables with a sample in each column. The columns that describe the features are found first."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from diffred_core.data import limits
from diffred_core.data.dataset import Proposal
from diffred_core.data.job import Job, listed, quoted, unique_names
from diffred_core.data.rules import Rule
from diffred_core.data.tables import headings
from diffred_core.data.tables.numbers import flattened, is_missing, looks_numeric, rough_value
from diffred_core.data.tables.table import ROW_NAMES, Table, as_text, is_number_type, tidy_name
from diffred_core.errors import InputError

_JUDGED_ROWS = 300
_JUDGED_COLUMNS = 40
_DWARFING = 30
_GENE = re.compile(
    r"ENS[A-Z]*[GT]\d{6}.*|FBgn\d+|WBGene\d+|AT[1-5CM]G\d{5}|Y[A-P][LR]\d{3}[WC]|[NX][MR]_\d+.*"
    r"|\w+_at|ILMN_\d+|cg\d{8}|(?i:(gene|otu|asv|probe)[-_ ]?\d+)"
)
_COMMON_GENES = {"A1BG", "A2M", "ACTB", "GAPDH", "TP53", "B2M", "MALAT1", "XKR4", "DDX11L1", "CD4"}
_COMMON_GENES |= {"TSPAN6", "BRCA1", "EGFR", "MYC", "SOX17", "GNAI3", "NOC2L", "CD3E", "CD8A"}


def transposed(table: Table, job: Job) -> Table:
    """Swap rows and columns. The column that names the features becomes the header."""
    kinds = [_is_numeric(column) for column in table.columns]
    key, body = _divide(table, kinds, job)
    if not body:
        raise InputError(f"{job.name} has no numeric column to turn into a row. Check the file.")
    if left := [name for at, name in enumerate(table.names) if not kinds[at] and at != key]:
        job.note(f"Left out {listed(left)}: text about the features, which fits no row.")
    n_rows, width = len(body), table.n_rows
    limits.require_table(job.name, n_rows, width)
    chosen = [table.columns[at] for at in body]
    # Widened first, so that the text gives back the very same value.
    chosen = [c.cast(pa.float64()) if pa.types.is_floating(c.type) else c for c in chosen]
    cells = flattened([as_text(column) for column in chosen])
    cells = cells.take(np.arange(n_rows * width).reshape(n_rows, width).T.ravel())
    columns = [cells.slice(at * n_rows, n_rows) for at in range(width)]
    names = [""] * width if key is None else as_text(table.columns[key]).to_pylist()
    names = [tidy_name(name) or f"x{at + 1}" for at, name in enumerate(names)]
    if table.has_header:
        names.insert(0, ROW_NAMES)
        columns.insert(0, pa.chunked_array([[table.names[at] for at in body]]))
    if not job.is_turned:
        job.note("Swapped rows and columns.")
    if key is not None and kinds[key]:
        job.note(f"The numbers in {quoted(table.names[key])} name the features.")
    return Table(unique_names(names, job), columns, key is not None, has_row_names=table.has_header)


def suggest_transposing(table: Table, job: Job) -> None:
    if table.n_rows <= len(table.names) or len(table.names) < 3:
        return
    for name, column in zip(table.names[:2], table.columns, strict=False):
        cells = as_text(column[:: 1 + table.n_rows // _JUDGED_ROWS]).to_pylist()
        if len(set(cells)) < 0.9 * len(cells):
            continue
        are_genes = 2 * sum(map(bool, map(_GENE.fullmatch, cells))) > len(cells)
        if column.type == pa.string() and not are_genes:
            are_genes = pc.sum(pc.is_in(pc.utf8_upper(column), pa.array(_COMMON_GENES))).as_py() > 1
        if are_genes or headings.names_features(name):
            job.warn(
                f"{quoted(name)} seems to name features, as in a table of genes × samples, but "
                "each row was read as a sample. If the samples are the columns, turn on the "
                "transpose option.",
                Proposal("Transpose", {"transpose": True}),
            )
            return


def _divide(table: Table, kinds: list[bool], job: Job) -> tuple[int | None, list[int]]:
    """The position of the column that names the features, and those of the samples."""
    names = table.names
    named = table.has_row_names or not kinds[0] or (table.has_header and _is_key(table))
    key = 0 if named else None
    numeric = [at for at in range(int(named), len(kinds)) if kinds[at]]
    values = {at: _values(table.columns[at]) for at in numeric[:_JUDGED_COLUMNS] + numeric[-10:]}
    included, excluded = _take_named_columns(table, job)
    about = {at for at in _descriptors(table, kinds, values) if names[at] not in included}
    if len(numeric) - len(about) < (1 if job.like else 2):
        about = set()
    better = _better_key(table, kinds, key, about)
    if (about or better != key) and job.follows(Rule.DESCRIPTORS):
        key = better
    else:
        about = set()
    if key is not None and kinds[key] and names[key] in included:
        numeric, key = sorted({key, *numeric}), None
    body = [at for at in numeric if at not in about and names[at] not in excluded]
    if left := [names[at] for at in sorted(about) if at != key and names[at] not in excluded]:
        job.note(
            f"Left out {listed(left)}, as describing the features and not being samples. The "
            "include option puts a column back."
        )
    found = job.findings
    found.samples = [names[at] for at in body]
    found.descriptors = [names[at] for at in sorted(set(numeric) - set(body))]
    _warn_of_giants(table, {at: values[at] for at in body if at in values}, included, job)
    return key, body


def _take_named_columns(table: Table, job: Job) -> tuple[set[str], set[str]]:
    """The columns of the file that are to be samples, and not to be. Other names are features."""
    saved = set(table.names)
    asked = saved.intersection((*job.options.include, *job.options.exclude))
    if asked and table.has_header and table.columns[0].type == pa.string():
        asked -= set(as_text(table.columns[0]).to_pylist())
    elif not table.has_header:
        # Without a header both sides are x1, x2…, and those names have always meant features.
        asked = set()
    included, excluded = job.take_columns(asked)
    if job.like:
        remembered = set(job.like.samples or ()) - excluded
        excluded |= set(job.like.not_samples or ()) - included
        included |= remembered
    return included, excluded


def _descriptors(table: Table, kinds: list[bool], values: dict[int, np.ndarray]) -> set[int]:
    about = set()
    if table.has_header:
        names = table.names
        about = {at for at, v in values.items() if headings.describes_features(names[at], v)}
        # As in “gene, start, end, strand, samples…”: numbers amid the text are no samples.
        last_text = max((at for at, is_numeric in enumerate(kinds) if not is_numeric), default=0)
        amid = {at for at in values if at < last_text}
        if 2 * len(amid) < sum(kinds[last_text:]):
            about |= amid
    rest = [at for at in values if at not in about]
    # Such as a GCT file's “Description”, which is often all “na”.
    if rest and all(map(is_missing, pc.unique(as_text(table.columns[rest[0]])).to_pylist())):
        about.add(rest.pop(0))
    while len(rest) > 1 and _is_axis(values[rest[0]], [values[at] for at in rest[1:]], rest[0]):
        about.add(rest.pop(0))
    return about


def _is_axis(values: np.ndarray, others: list[np.ndarray], at: int) -> bool:
    """Whether a leading column runs like wavelengths, or numbers its rows, unlike the others."""
    if len(values) < 5 or not np.isfinite(values).all() or len(set(values)) < len(values):
        return False
    sizes = [_size(other) for other in others]
    if _is_ordered(values):
        is_apart = not min(sizes) / 3 <= _size(values) <= 3 * max(sizes)
        is_alone = not any(map(_is_ordered, others))
        return (is_apart and is_alone) or (_is_even(values) and not any(map(_is_even, others)))
    return at == 0 and not (values % 1).any() and _size(values) > _DWARFING * max(sizes)


def _is_ordered(values: np.ndarray) -> bool:
    return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())


def _is_even(values: np.ndarray) -> bool:
    with np.errstate(invalid="ignore"):
        steps = np.diff(values)
    return bool(steps[0] and np.allclose(steps, steps[0], rtol=0.05))


def _better_key(table: Table, kinds: list[bool], key: int | None, about: set[int]) -> int | None:
    """The first leading column that does more than count the rows, else one that does so."""
    leading: list[int] = []
    for at in range(len(kinds)):
        if kinds[at] and at != key and at not in about:
            break
        leading.append(at)
    for at in leading[:2]:
        cells = as_text(table.columns[at][:_JUDGED_ROWS]).to_pylist()
        counts = cells in ([str(row + start) for row in range(len(cells))] for start in (0, 1))
        if not counts and (at == key or len(set(cells)) == len(cells)):
            return at
    return key if key is not None or 0 not in about else 0


def _warn_of_giants(
    table: Table, values: dict[int, np.ndarray], included: set[str], job: Job
) -> None:
    sizes = {table.names[at]: _size(column) for at, column in values.items()}
    usual = np.median(list(sizes.values())) if len(sizes) > 2 else 0
    giants = [n for n, size in sizes.items() if size > _DWARFING * usual > 0 and n not in included]
    if giants and table.has_header:
        job.warn(
            f"The values of {listed(giants)} dwarf those of the other samples. If such a column "
            "describes the features, name it in the exclude option.",
            Proposal("Exclude", {"exclude": tuple(giants)}),
        )


def _values(column: pa.ChunkedArray) -> np.ndarray:
    cells = as_text(column[:: 1 + len(column) // _JUDGED_ROWS]).to_pylist()
    return np.array([rough_value(cell) for cell in cells])


def _size(values: np.ndarray) -> float:
    finite = values[np.isfinite(values)]
    return float(np.abs(finite).mean()) if len(finite) else 0.0


def _is_key(table: Table) -> bool:
    """Whether a first column of numbers identifies the rows, as Entrez gene numbers do."""
    name = table.names[0]
    if headings.names_an_id(name) or headings.names_an_index(name):
        return True
    first, *others = (as_text(column[:50]).to_pylist() for column in table.columns[:5])
    has_fractions = any(re.search(r"[.,]\d", cell) for cells in others for cell in cells)
    is_serial = all(map(str.isdigit, first)) and len(set(first)) == len(first) > 2
    return headings.is_plain_heading(name) or (has_fractions and is_serial)


def _is_numeric(column: pa.ChunkedArray) -> bool:
    if is_number_type(column.type):
        return True
    cells = [cell for cell in as_text(column[:50]).to_pylist() if not is_missing(cell)]
    return 2 * sum(map(looks_numeric, cells)) >= len(cells)
