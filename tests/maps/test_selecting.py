import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from diffred_core.data.dataset import Dataset
from diffred_core.viewer.exploring import spectrum_axis
from diffred_core.viewer.facets import facet_of, useful_columns
from diffred_core.viewer.listing import cell_texts, in_order, ranked
from diffred_core.viewer.names import Names
from diffred_core.viewer.viewing import WHOLE, Plane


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
        pd.Series(2**62 + np.arange(100) % 20),
    ],
)
def test_every_row_is_in_one_bar_with_its_own_label(values):
    facet = facet_of(values)
    assert len(set(facet.labels)) == len(facet.labels) <= 31
    assert [len(facet.rows([at])) for at in range(len(facet.labels))] == facet.counts(None)
    assert sum(facet.counts(None)) == 100
    assert facet.bins or values.nunique() < 40
    if facet.bins:
        assert values[facet.rows(range(6))].max() < values[facet.rows(range(6, 24))].min()
    else:
        assert set(values[facet.rows([0])].astype(str)) == {facet.labels[0]}


def test_spectra_are_known_by_their_axis():
    def axis(names):
        return spectrum_axis(Dataset(np.eye(20), list(names), pd.DataFrame()))

    assert axis(f"{1100 + 2.5 * i} nm" for i in range(20))[-1] == 1147.5
    assert axis(f"x{i + 1}" for i in range(20)) is axis("abcdefghijklmnopqrst") is None


def test_very_many_values_share_a_last_bar():
    facet = facet_of(pd.Series([f"w{i}" for i in range(300)] + ["w299"] * 5 + [None]))
    assert (facet.listed, facet.more, facet.labels[0], facet.labels[-1]) == (
        250,
        50,
        "w299",
        "(missing)",
    )
    assert facet.counts(None) == [6, *[1] * 249, 50, 1]


@pytest.mark.parametrize("n_rows", [60, 500, 30_000])
@pytest.mark.parametrize("seed", range(5))
def test_the_first_charts_are_the_label_and_the_date_and_never_a_near_unique_word(n_rows, seed):
    draw = np.random.default_rng(seed)
    metadata = pd.DataFrame(
        {
            "word": [f"w{i}" for i in draw.integers(0, 2 * n_rows, n_rows)],
            "source": "all the same",
            "price": draw.random(n_rows),
            "id": np.arange(n_rows),
            "cluster": pd.Categorical(draw.choice(["p", "q"], n_rows)),
            "site": draw.choice(list("abcde"), n_rows),
            "day": (np.datetime64("2020-01-01") + draw.integers(0, 900, n_rows)).astype(str),
            "kind": draw.choice(["x", "y"], n_rows),
        }
    )
    dataset = Dataset(np.ones((n_rows, 1)), ["f"], metadata, label="kind", id_column="id")
    assert useful_columns(dataset) == ["kind", "day", "site", "price", "cluster"]


@pytest.mark.parametrize(
    ("values", "rising"),
    [
        (pd.Series([10, None, 9.5, -1]), [3, 2, 0]),
        (pd.Series(["b", None, "a", "C"]), [2, 0, 3]),
        (pd.Series(pd.Categorical(["b", None, "a", "c"], ["c", "b", "a"])), [2, 0, 3]),
        (pd.Series(pd.Categorical([10, None, 9, 100])), [2, 0, 3]),
        (pd.Series(pd.to_datetime(["2021-01-01", None, "2020-05-01", "2020-11-01"])), [2, 3, 0]),
        (pd.Series(["part 10", None, "Part 2", "part 3"]), [2, 3, 0]),
        (
            pd.Series(pd.Categorical(["Feb", None, "Jan", "Apr"], ["Jan", "Feb", "Apr"], True)),
            [2, 0, 3],
        ),
        (pd.Series(["a", None, 2, 1.5], dtype=object), [3, 2, 0]),
    ],
)
def test_a_column_sorts_by_its_kind_with_missing_values_last(values, rising):
    ranks, rows = ranked(values)[0], np.arange(4)
    assert in_order(rows, ranks, falling=False).tolist() == [*rising, 1]
    assert in_order(rows, ranks, falling=True).tolist() == [*rising[::-1], 1]


def test_a_number_is_shown_as_the_file_had_it_unless_that_is_very_long():
    numbers = pd.Series([123456.78, 0.1 + 0.2, 1234567890123.0, np.nan, 3.0])
    assert cell_texts(numbers) == ["123456.78", "0.3", "1234567890123", "", "3"]


@pytest.mark.parametrize(
    "form", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y %H:%M", "%Y/%m/%d", "%d-%b-%Y", "%b %d, %Y"]
)
def test_dates_in_any_usual_form_are_charted_and_sorted_as_dates(form):
    days = pd.Series(pd.date_range("2020-01-01", periods=240)).sample(frac=1, random_state=0)
    texts = days.dt.strftime(form).reset_index(drop=True)
    assert facet_of(texts).labels[0] == "2020-01-01 to 2020-01-10"
    assert ranked(texts)[0].tolist() == days.index.tolist()
    assert useful_columns(Dataset(np.ones((240, 1)), ["f"], texts.to_frame("day"))) == ["day"]


def test_dates_that_can_be_read_in_two_ways_stay_text():
    texts = pd.Series([f"{1 + i % 12:02}/{1 + i // 12:02}/2020" for i in range(60)])
    assert facet_of(texts).bins == 0


@given(st.integers(0, 2**32 - 1), st.booleans(), st.sampled_from([1e-3, 1, 1e4]))
def test_a_bar_has_the_rows_that_its_label_says(seed, is_whole, scale):
    draw = np.random.default_rng(seed)
    values = draw.integers(1995, 2024, 300) if is_whole else scale * draw.normal(5, 1, 300)
    facet = facet_of(pd.Series(values))
    for at, label in enumerate(facet.labels):
        low, high = (float(label.split(" to ")[end].replace(",", "")) for end in (0, -1))
        assert (
            facet.rows([at]).tolist() == np.flatnonzero((values >= low) & (values <= high)).tolist()
        )
    assert sum(facet.counts(None)) == 300
    assert not (is_whole and {",", "."} & set("".join(facet.labels)))
