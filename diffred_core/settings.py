"""The settings that fix an embedding, and the limits that the data puts on them."""

from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral, Real

from diffred_core.errors import InputError

PREPROCESSINGS = {
    "center": "Centre the columns",
    "standardize": "Standardise the columns",
    "unit": "Unit-length rows, then centre",
    "paper": "As in the paper",
    "counts": "Counts: equal totals, then log",
}
PROJECTIONS = {"gaussian": "Gaussian", "rademacher": "±1 (Rademacher)", "sparse": "Sparse ±1"}
SELECTIONS = {"m1": "Least M1", "stress": "Least Stress"}
SPLITS = ("measured", "bound", "neighbors")
GOALS = {"distances": "Distances", "neighbors": "Neighbours"}
# What the two extensions do, in the words that every page uses.
REFINED, TRUE_LENGTHS = "fitted to the distances", "rows keep their distance from the centre"
DEFAULT_DIMENSION = 10
MAX_SEED = 2**32 - 1
# How much two rows may differ, and still be duplicates.
USUAL_TOLERANCE, MOST_TOLERANCE = 1.0, 3.0


@dataclass(frozen=True, kw_only=True)
class Settings:
    """All that is needed, besides the data, to make an embedding again."""

    k1: int
    k2: int
    eta: int = 100
    seed: int = 0
    preprocess: str = "center"
    projection: str = "gaussian"
    selection: str = "m1"
    refine: bool = False
    keep_lengths: bool = False

    @property
    def d(self) -> int:
        return self.k1 + self.k2

    @property
    def extensions(self) -> str:
        """To follow a description of the split."""
        return ", refined" * self.refine + ", true lengths" * self.keep_lengths

    @property
    def title(self) -> str:
        """The shortest form, for those who know the method. The pages show `in_words`."""
        return f"{self.k1} + {self.k2}{self.extensions}"

    @property
    def in_words(self) -> str:
        return f"k1 = {self.k1}, k2 = {self.k2}{self.extensions}"

    def explained_extensions(self, mark: str = "") -> str:
        """`extensions`, each with its meaning. `mark` stands around their names."""
        refined = f", {mark}refined{mark} ({REFINED})"
        lengths = f", with {mark}true lengths{mark} ({TRUE_LENGTHS})"
        return refined * self.refine + lengths * self.keep_lengths

    @property
    def column_names(self) -> list[str]:
        if self.refine or (self.keep_lengths and not self.k2):
            return [f"dim{i + 1}" for i in range(self.d)]
        return [f"pc{i + 1}" for i in range(self.k1)] + [f"rp{i + 1}" for i in range(self.k2)]


def check_count(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")


def check_flag(name: str, value: object) -> None:
    # NumPy's truth values are no bools, and importing it would slow the command's help.
    if not isinstance(value, bool) and getattr(value, "dtype", None) != "bool":
        raise InputError(f"{name} must be True or False, not {value!r}.")


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")


def resolve_dimensions(
    shape: tuple[int, int], d: int | None, k1: int | None, k2: int | None
) -> tuple[int, int | None]:
    """Return (d, k1) from whichever of the three are given; k1 is None if it is to be chosen."""
    for name, value, least in (("n_components", d, 1), ("k1", k1, 0), ("k2", k2, 0)):
        if value is not None:
            check_count(name, value, least)
    if k1 is not None and k2 is not None:
        if d is not None and d != k1 + k2:
            raise InputError(
                f"k1={k1} and k2={k2} add up to {k1 + k2}, not to the target dimension "
                f"n_components={d}. Give any two of the three."
            )
        d = k1 + k2
    elif d is None:
        d = max(min(DEFAULT_DIMENSION, *shape), k1 or 0, k2 or 0)
    for name, value in (("k1", k1), ("k2", k2)):
        if value is not None and value > d:
            raise InputError(
                f"{name}={value} is more than the target dimension n_components={d}. "
                f"Lower {name} or raise the dimension."
            )
    if k1 is None and k2 is not None:
        k1 = d - k2
    _check_room(shape, d, k1)
    return int(d), None if k1 is None else int(k1)


def _check_room(shape: tuple[int, int], d: int, k1: int | None) -> None:
    n_rows, n_features = shape
    if d == 0:
        raise InputError("k1 and k2 are both 0. Make at least one of them 1 or more.")
    if d > n_features:
        raise InputError(
            f"The target dimension n_components = k1 + k2 = {d} is more than the data's "
            f"{n_features} feature(s). Choose {n_features} or fewer."
        )
    if k1 is not None and k1 > n_rows:
        raise InputError(
            f"k1={k1} is more than the data's {n_rows} rows, which have no further "
            f"principal components. Choose {n_rows} or fewer."
        )


def check_tolerance(tolerance: object) -> float:
    if isinstance(tolerance, Real) and 0 <= float(tolerance) <= MOST_TOLERANCE:
        return float(tolerance)
    raise InputError(
        f"The tolerance for duplicates is {tolerance!r}. Give a number from 0, for equal rows "
        f"only, to {MOST_TOLERANCE:g}."
    )
