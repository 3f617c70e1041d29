import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from diffred_core.viewer.conditions import Condition, bits_of, joined, selected_by
from pages.runtime.visit import Exploration

SETS = st.sets(st.integers(0, 19))
ALL = set(range(20))
ORIGINS = {"lasso": ("map", None), "search": ("search", None), "a": ("map", "a"), "b": ("map", "b")}


def picked(*picks):
    """Each pick is an origin, a mode and a set of rows."""
    conditions = ()
    for at, (origin, mode, rows) in enumerate(picks):
        bits = bits_of(np.array(sorted(rows), int), 20)
        conditions = joined(conditions, Condition(*ORIGINS[origin], (str(at),), bits), mode)
    return conditions


def rows_of(*picks):
    return set(selected_by(picked(*picks), 20))


@given(SETS, SETS)
def test_picks_of_one_origin_combine_as_sets(first, second):
    modes = "new", "add", "subtract", "within"
    results = [rows_of(("lasso", "new", first), ("lasso", mode, second)) for mode in modes]
    assert results == [second, first | second, first - second, first & second]
    assert [rows_of(("lasso", mode, second)) for mode in modes] == [
        second,
        second,
        ALL - second,
        second,
    ]


@given(SETS, SETS, SETS, SETS)
def test_other_origins_stay_in_force_and_each_can_be_removed(found, bar, other_bar, lasso):
    picks = [("search", "new", found), ("a", "new", bar), ("lasso", "new", lasso)]
    assert rows_of(*picks) == found & bar & lasso
    assert rows_of(*picks, ("a", "new", other_bar)) == found & other_bar & lasso
    assert rows_of(*picks, ("a", "add", other_bar)) == found & (bar | other_bar) & lasso
    assert rows_of(*picks, ("b", "add", other_bar)) == (found & bar & lasso) | other_bar
    assert set(selected_by(picked(*picks)[::2], 20)) == found & lasso


@given(SETS, SETS)
def test_what_was_subtracted_can_be_added_again(first, second):
    picks = [("lasso", "new", first), ("lasso", "subtract", second), ("lasso", "add", second)]
    assert rows_of(*picks) == first | second


def test_a_second_click_on_a_bar_undoes_it_and_one_row_stands_for_all_while_it_lasts():
    search, bar = picked(("search", "new", {1, 2}), ("a", "new", {2, 3}))
    again = Condition("map", "a", bar.parts, bar.bits)
    assert joined((search, bar), again, "new") == (search,)
    row = Condition("map", None, ("Row 8",), bits_of(np.array([7]), 20), "new")
    assert selected_by(joined((search, bar), row, "new"), 20).tolist() == [7]
    assert joined((search, row), bar, "new") == (search, bar)
    assert selected_by((), 20) is None


def test_among_rows_that_are_mapped_alone_no_other_is_selected():
    exploration = Exploration()
    exploration.select(picked(("lasso", "new", {1, 2, 3})), 20)
    exploration.map_alone()
    exploration.select(picked(("search", "new", {3, 4})), 20)
    assert exploration.selection.tolist() == [3]
    exploration.back(20)
    assert exploration.selection.tolist() == [1, 2, 3]
