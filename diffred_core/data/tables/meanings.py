"""Whether a numeric column's values bear out what its name suggests."""

import re
from collections import Counter

import numpy as np

from diffred_core.data.tables import headings

# Further than this from either end, a name is most likely a gene or a word like its neighbours.
_EDGE = 20
_MOST_CLASSES = 20
_SYMBOL = re.compile(r"[A-Z][a-z]?|([A-Z][a-z]?\d?)+O\d?")
_NUMBERED = re.compile(r"(\D{0,12}?)(\d+(?:[.,]\d+)?)(\D{0,8}|\s?cm-1)")
_FEWEST_IN_RUN = 8


def are_whole(values: np.ndarray) -> bool:
    finite = values[np.isfinite(values)]
    return bool((finite == np.rint(finite)).all())


def is_buried(place: int, count: int) -> bool:
    return _EDGE <= place < count - _EDGE


def is_like(values: np.ndarray, others: list[np.ndarray]) -> bool:
    """Whether a column lies within the range of most of some others."""
    middle = np.nanmedian(values)
    return 2 * sum(np.nanmin(other) <= middle <= np.nanmax(other) for other in others) > len(others)


def fits_a_label(name: str, values: np.ndarray, names: list[str]) -> bool:
    """`names` are those of the table's numeric columns."""
    finite = values[np.isfinite(values)]
    if name.lower() != "y":
        are_codes = (finite % 1 == 0).mean() >= 0.9 or is_class_like(
            np.unique(finite, return_inverse=True)[1]
        )
        return headings.names_any_target(name) or bool(are_codes)
    n_levels = len(np.unique(finite))
    is_class = are_whole(finite) and n_levels <= max(2, min(_MOST_CLASSES, len(finite) / 2))
    # Yttrium among the elements, tyrosine among the amino acids, or yellow beside cyan.
    if name == "Y" and sum(map(bool, map(_SYMBOL.fullmatch, names))) > 2:
        return is_class and n_levels <= 3 and finite.min() <= 1
    return is_class or name in (names[0], names[-1])


def fits_a_date(name: str, values: np.ndarray) -> bool:
    finite = values[np.isfinite(values) & (values != 0)]
    if not len(finite):
        return False
    low, high = finite.min(), finite.max()
    are_years = low >= 1800 and high <= 2200
    # A spreadsheet's days, 240131, 20240131, or the seconds since 1970.
    is_coded = low >= 10_000 and (high < 10 * low or low >= 10**7 or are_whole(finite))
    if are_years or is_coded:
        return True
    if headings.is_only_a_date(name):
        steps = np.diff(values[np.isfinite(values)])
        return are_whole(finite) or bool((steps >= 0).mean() > 0.9 or (steps <= 0).all())
    return False


def fits_an_id(name: str, values: np.ndarray) -> bool:
    if not are_whole(values):
        return False
    finite = values[np.isfinite(values)]
    is_varied = len(np.unique(finite)) == len(finite) or finite.min() >= 500
    return is_varied or headings.says_id(name)


def fits_an_index(name: str, values: np.ndarray) -> bool:
    if not are_whole(values):
        return False
    if headings.is_unnamed(name) or (len(values) > 1 and (np.diff(values) > 0).mean() >= 0.9):
        return True
    # “NO” is nitric oxide.
    return name != "NO" and len(np.unique(values)) == len(values)


def is_class_like(values: np.ndarray) -> bool:
    start = values[:1000][np.isfinite(values[:1000])]
    if not are_whole(start) or len(np.unique(start)) > _MOST_CLASSES:
        return False
    n_levels = len(np.unique(values[np.isfinite(values)]))
    return 2 <= n_levels <= min(_MOST_CLASSES, len(values) / 3) and are_whole(values)


def beside_a_run(names: list[str]) -> tuple[list[str], bool]:
    """The few names beside a run of numbered ones, and whether that is plainly an axis.

    Wavelengths such as “1100” or “nm1100” are; “V1, V2…” may be measurements like any other.
    """
    if len(names) <= _FEWEST_IN_RUN:
        return [], False
    # The others stand at the ends, so a wide table's middle needs no look.
    names = names if len(names) <= 400 else names[:200] + names[-200:]
    matches = [_NUMBERED.fullmatch(name) for name in names]
    forms = Counter((match[1], match[3]) for match in matches if match)
    form, count = forms.most_common(1)[0] if forms else (("", ""), 0)
    run = [at for at, match in enumerate(matches) if match and (match[1], match[3]) == form]
    others = [name for at, name in enumerate(names) if at not in run]
    is_only_run = sum(n > 2 for n in forms.values()) == 1
    is_whole_run = is_only_run and run[-1] - run[0] == count - 1
    if count < max(_FEWEST_IN_RUN, 2 * len(others)) or not is_whole_run:
        return [], False
    axis = np.array(
        [float(match[2].replace(",", ".")) for match in matches[run[0] : run[-1] + 1] if match]
    )
    steps = np.diff(axis)
    if not ((steps > 0).all() or (steps < 0).all()):
        return [], False
    is_counted = axis.min() in (0, 1) and np.median(np.abs(steps)) == 1
    return others, not is_counted and (form[0] == "" or axis.min() >= 100)
