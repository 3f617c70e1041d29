import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from diffred_core.data.dataset import Dataset
from diffred_core.maps.exploring import spectrum_axis
from diffred_core.maps.selecting import Names, combine, facet_of
from diffred_core.maps.viewing import WHOLE, Plane

SETS = st.sets(st.integers(0, 19))


@given(st.integers(0, 2**32 - 1), st.integers(3, 12))
def test_a_lasso_catches_the_points_that_it_winds_round_an_odd_number_of_times(seed, corners):
    generator = np.random.default_rng(seed)
    plane, outline = Plane(generator.random((300, 2))), generator.random((corners, 2)) - 0.5
    rays = (outline @ [1, 1j])[:, None] - (plane.x + 1j * plane.y)
    windings = np.round(np.angle(np.roll(rays, 1, axis=0) / rays).sum(axis=0) / (2 * np.pi))
    assert plane.inside(outline).tolist() == np.flatnonzero(windings % 2).tolist()


def test_thinning_keeps_rare_classes_and_outliers():
    positions = np.random.default_rng(0).standard_normal((200_000, 2))
    positions[5] = 30
    kinds = np.zeros(200_000, np.uint8)
    kinds[100:140] = 1
    plane = Plane(positions)
    points = plane.within(WHOLE)
    cells = plane.cells(points, WHOLE, (300, 300))
    shown = plane.telling(points, np.bincount(cells)[cells], kinds, 6000)
    assert len(shown) < 6500
    assert {5, *range(100, 140)} <= set(shown)


@given(SETS, SETS)
def test_selections_combine_as_sets(first, second):
    a, b = (np.array(sorted(rows), int) for rows in (first, second))
    results = [set(combine(a, b, mode, 20)) for mode in ("new", "add", "subtract", "within")]
    assert results == [second, first | second, first - second, first & second]
    assert set(combine(None, b, "add", 20)) == set(combine(None, b, "within", 20)) == second


def test_a_later_name_covers_an_earlier_until_it_is_undone():
    names = Names(4)
    names.give("a", np.array([0, 1]))
    names.give("b", np.array([1, 2]))
    assert pd.Series(names.column()).astype(object).fillna("").tolist() == ["a", "b", "b", ""]
    names.undo(names.steps[-1])
    assert names.column().codes.tolist() == [0, 0, -1, -1]


@pytest.mark.parametrize(
    "values",
    [
        pd.Series(np.r_[np.nan, np.inf, np.linspace(1000, 1001, 98)]),
        pd.Series(pd.date_range("2020-01-01", periods=100, tz="UTC")),
        pd.Series(pd.date_range("2020-01-01", periods=100).astype(str)),
        pd.Series([f"kind {i % 30}" for i in range(99)] + [None]),
        pd.Series([3, 1, None, 2] * 25, dtype="Int64"),
    ],
)
def test_every_row_is_in_one_bar_with_its_own_label(values):
    facet = facet_of(values)
    assert len(set(facet.labels)) == len(facet.labels) <= 25
    assert [len(facet.rows(at, at)) for at in range(len(facet.labels))] == facet.counts(None)
    assert sum(facet.counts(None)) == 100
    assert facet.bins or values.nunique() < 40
    if facet.bins:
        assert values[facet.rows(0, 5)].max() < values[facet.rows(6, 23)].min()
    else:
        assert set(values[facet.rows(0, 0)].astype(str)) == {facet.labels[0]}


def test_spectra_are_known_by_their_axis():
    def axis(names):
        return spectrum_axis(Dataset(np.eye(20), list(names), pd.DataFrame()))

    assert axis(f"{1100 + 2.5 * i} nm" for i in range(20))[-1] == 1147.5
    assert axis(f"x{i + 1}" for i in range(20)) is axis("abcdefghijklmnopqrst") is None
