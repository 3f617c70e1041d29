"""What each column of a table is for, judged by its name and its values."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from diffred_core.data.job import Job
from diffred_core.data.rules import Rule
from diffred_core.data.tables import headings, meanings
from diffred_core.data.tables.headings import Role
from diffred_core.data.tables.meanings import are_whole
from diffred_core.data.tables.parsing import Parsed
from diffred_core.data.tables.table import Table, as_text
from diffred_core.data.tables.words import count_words

MOST_LEVELS = 100
_SAMPLE_ROWS = 200
_MOST_JUDGED = 2000
_MOST_ODD = 20
_NUMBER = r"""["']?((np\.\w+\()?[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\)?|nan|null|-?inf)["']?"""
_VECTOR = re.compile(
    rf"(array\(|tensor\()?[\[({{][\[({{\s]*{_NUMBER}[,;\s]+({_NUMBER}|\.\.\.|…)", re.IGNORECASE
)
# Text sorts "0", then "00"…"09", then "1": comparing is far quicker than a pattern.
_PADDED = pa.scalar("00"), pa.scalar("0:")
_DATE = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\d{4}-\d\d|\d\d?:\d\d(:\d\d)?"
    r"|\d\d?[- ][A-Za-z]{3,9}[- ]\d{2,4}|[A-Za-z]{3,9}\.? \d\d?, \d{4})([T ,].*)?"
)


def assign_roles(table: Table, parsed: Parsed, job: Job) -> list[Role]:
    numeric = [at for at in range(len(table.names)) if parsed.is_numeric(at)]
    roles = {at: _role_by_values(table, parsed.values[at], at) for at in numeric}
    # What most columns do is the nature of the data, such as fixed-width or counting values.
    n_odd = sum(role is not Role.NUMBER for role in roles.values())
    if n_odd == len(roles) or n_odd > min(_MOST_ODD, max(2, len(roles) / 2)):
        roles = dict.fromkeys(numeric, Role.NUMBER)
    has_coordinates = not {"x", "X", "z", "Z"}.isdisjoint(table.names)
    names, by_values = [table.names[at] for at in numeric], job.follows(Rule.ROLES_BY_VALUES)
    for place, at in enumerate(numeric if table.has_header else ()):
        name, values = table.names[at], parsed.values[at]
        role = None if name in ("y", "Y") and has_coordinates else _role_by_name(name, values)
        if role is None:
            continue
        nearby = numeric[max(0, place - 3) : place + 4]
        others = [parsed.values[o] for o in nearby if not headings.names_a_date(table.names[o])]
        if meanings.is_buried(place, len(numeric)):
            is_feature = are_whole(values) == are_whole(parsed.values[numeric[place - 1]])
        else:
            # The rows of a transposed table are features, unless their names allow no doubt.
            is_feature = headings.is_doubtful(name) and (
                bool(job.findings.samples)
                or (role is Role.DATE and meanings.is_like(values, others))
            )
        if not by_values or (not is_feature and _fits(role, name, values, names)):
            roles[at] = role
    if table.has_row_names and roles.get(0) is Role.NUMBER:
        roles[0] = Role.ID
    found = [roles.get(at) or _role_of_text(table, parsed, at) for at in range(len(table.names))]
    if table.has_header and by_values:
        _mark_layouts(table, found)
        _mark_companions(table, found)
    return [table.declared.get(name, role) for name, role in zip(table.names, found, strict=True)]


def _fits(role: Role, name: str, values: np.ndarray, names: list[str]) -> bool:
    if role is Role.LABEL:
        return meanings.fits_a_label(name, values, names)
    if role is Role.DATE:
        return meanings.fits_a_date(name, values)
    return (meanings.fits_an_id if role is Role.ID else meanings.fits_an_index)(name, values)


def _mark_companions(table: Table, roles: list[Role]) -> None:
    """A counter's summaries are no genes, and what stands beside a spectrum is no wavelength."""
    plain = {table.names[at]: at for at, role in enumerate(roles) if role is Role.NUMBER}
    if len(tallies := headings.TALLIES.intersection(plain)) > 1 or any(
        n[0] == "_" for n in tallies
    ):
        for name in tallies:
            roles[plain.pop(name)] = Role.TALLY
    others, is_axis = meanings.beside_a_run(list(plain))
    for name in others if is_axis else ():
        roles[plain[name]] = Role.RESPONSE


def _mark_layouts(table: Table, roles: list[Role]) -> None:
    """A map's coordinates are no features, unless there is nothing else."""
    plain = {table.names[at]: at for at, role in enumerate(roles) if role is Role.NUMBER}
    axes = [name for names in headings.layout_columns(list(plain)).values() for name in names]
    if len(plain) - len(axes) >= 2 or Role.VECTOR in roles:
        for name in axes:
            roles[plain[name]] = Role.LAYOUT


def roles_for_distances(table: Table, parsed: Parsed, job: Job) -> list[Role]:
    """In a distance matrix a heading names a point, whatever else it seems to say."""
    roles = assign_roles(table, parsed, job)
    square = [at for at, role in enumerate(roles) if parsed.is_numeric(at) or role is Role.EMPTY]
    if roles.count(Role.NUMBER) != table.n_rows and len(square) - table.n_rows in (0, 1):
        roles[square[0]] = Role.ID
        for at in square[-table.n_rows :]:
            roles[at] = Role.NUMBER
    return roles


def _role_by_name(name: str, values: np.ndarray) -> Role | None:
    if headings.label_rank(name) is not None:
        return Role.LABEL
    if headings.names_a_date(name):
        return Role.DATE
    if headings.names_an_id(name) and are_whole(values):
        return Role.ID
    if headings.names_an_index(name) and are_whole(values):
        return Role.INDEX
    return None


def _role_by_values(table: Table, values: np.ndarray, at: int) -> Role:
    first, n_rows = float(values[0]), len(values)
    if not first.is_integer():
        return Role.NUMBER
    # In a few rows, a measurement may count up by chance.
    long_enough = n_rows >= 10 or (n_rows >= 4 and at == 0 and first in (0, 1))
    if long_enough and values[-1] - first == n_rows - 1 and (np.diff(values) == 1).all():
        return Role.INDEX
    if at == 0 and n_rows >= 30 and are_whole(values):
        ordered = np.sort(values)
        if ordered[0] in (0, 1) and (np.diff(ordered) == 1).all():
            return Role.INDEX
    if first >= 19000101 and n_rows >= 4 and are_whole(values):
        if _are_compact_dates(values):
            return Role.DATE
        same_length = len(f"{np.nanmin(values):.0f}") == len(f"{np.nanmax(values):.0f}")
        if first >= 1e9 and n_rows >= 20 and same_length and len(np.unique(values)) == n_rows:
            return Role.ID
    may_be_padded = at < _MOST_JUDGED and table.names[at] not in table.declared_numbers
    is_padded = may_be_padded and _is_zero_padded(table.columns[at]) and are_whole(values)
    return Role.ID if is_padded else Role.NUMBER


def _are_compact_dates(values: np.ndarray) -> bool:
    """Such as 20240131."""
    dates = values[np.isfinite(values)]
    year, month, day = dates // 10_000, dates // 100 % 100, dates % 100
    valid = (year >= 1900) & (year <= 2100) & (month >= 1) & (month <= 12) & (day >= 1)
    return bool((valid & (day <= 31)).all())


def _is_zero_padded(column: pa.ChunkedArray) -> bool:
    if column.type != pa.string():
        return False
    start = column[: 10 * _SAMPLE_ROWS]
    return pc.any(pc.and_(pc.greater_equal(start, _PADDED[0]), pc.less(start, _PADDED[1]))).as_py()


def _role_of_text(table: Table, parsed: Parsed, at: int) -> Role:
    column, name = table.columns[at], table.names[at]
    kind = column.type
    if not parsed.n_texts[at]:
        return Role.EMPTY
    if pa.types.is_temporal(kind):
        return Role.DATE
    if pa.types.is_nested(kind):
        inner = getattr(kind, "value_type", pa.null())
        while pa.types.is_nested(inner):
            inner = getattr(inner, "value_type", pa.null())
        return (
            Role.VECTOR if pa.types.is_integer(inner) or pa.types.is_floating(inner) else Role.OTHER
        )
    if table.has_row_names and at == 0:
        return Role.ID
    text = as_text(column)
    text = text.filter(pc.not_equal(text, ""))
    sample = text[:_SAMPLE_ROWS].to_pylist()
    if _mostly(_VECTOR.match(cell) for cell in sample):
        return Role.VECTOR
    if headings.label_rank(name) is not None:
        return Role.LABEL
    if headings.names_an_id(name):
        return Role.ID
    if _mostly(_DATE.fullmatch(cell) for cell in sample):
        return Role.DATE
    if parsed.n_numbers[at] >= parsed.n_texts[at]:
        return Role.MIXED
    n_levels = pc.count_distinct(text).as_py()
    if sum(map(count_words, sample)) >= 4 * len(sample) and n_levels > len(text) / 2:
        return Role.TEXT
    return Role.CATEGORY if n_levels <= min(MOST_LEVELS, len(text) - 1) else Role.NAME


def _mostly(matches: Iterable[object]) -> bool:
    found = [bool(match) for match in matches]
    return sum(found) >= 0.8 * len(found) > 0
