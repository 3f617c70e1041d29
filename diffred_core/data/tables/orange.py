"""The two rows that Orange writes under a header: each column's type, and its flags."""

import re

from diffred_core.data.tables.headings import Role

_TYPES = {"c", "d", "s", "t", "continuous", "discrete", "string", "text", "time"}
_FLAGS = re.compile(r"((class|meta|ignore|weight|[cmiw]|\S+=\S*)( +|$))*")


def count_rows(rows: list[list[str]], numeric: list[int]) -> int:
    """How many of the first rows under a header are Orange's."""
    if len(rows) < 2 or not _are_types(rows[0], numeric):
        return 0
    # The row of flags may be blank, and so be gone already.
    are_flags = all(map(_FLAGS.fullmatch, rows[1]))
    has_values = not numeric or any(cell for at, cell in enumerate(rows[1]) if at in numeric)
    return 1 + (len(rows) > 2 and (are_flags or not has_values))


def roles(extra: list[list[str]], width: int) -> dict[int, Role]:
    if not extra or not _are_types(extra[0], list(range(width))):
        return {}
    kinds = enumerate(extra[0][:width])
    roles = {at: Role.CATEGORY for at, kind in kinds if kind in ("d", "discrete")}
    for at, flags in enumerate(extra[1][:width] if len(extra) > 1 else ()):
        flag = next((word for word in flags.split() if "=" not in word), None)
        if flag and _FLAGS.fullmatch(flag):
            roles[at] = Role.LABEL if flag in ("c", "class") else Role.DECLARED
    return roles


def _are_types(cells: list[str], numeric: list[int]) -> bool:
    kinds = [cell for cell in cells if cell in _TYPES]
    is_plain = any(len(kind) > 6 for kind in kinds)
    is_above_numbers = any(cell in _TYPES and at in numeric for at, cell in enumerate(cells))
    # A column of categories may list them instead.
    others = [cell for cell in cells if cell and cell not in _TYPES and " " not in cell]
    return len(kinds) > 1 and not others and (is_plain or is_above_numbers)
