import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

from diffred_core.map_layout.mapper import Map
from diffred_core.plots.colouring import paint_of
from diffred_core.plots.maps import scatter
from diffred_core.plots.theme import CATEGORIES, rgb_of

ROWS = np.arange(600)
DRAWN = Map(ROWS, np.column_stack([ROWS, -ROWS]).astype(float), ["x", "y"])


def test_hundreds_of_classes_and_gaps_give_a_legend_with_every_row_once():
    labels = pd.Series([f"class {i % 300}" for i in range(599)] + [None])
    traces = scatter(DRAWN, labels).data
    assert (len(traces), traces[0].name, traces[-1].name) == (252, "50 others", "(missing)")
    assert all(np.array_equal(trace.x, trace.customdata) for trace in traces)
    assert sorted(row for trace in traces for row in trace.customdata) == ROWS.tolist()


def test_numbers_get_a_scale_and_a_few_whole_numbers_a_legend():
    values = pd.Series(np.r_[np.nan, np.linspace(0, 1, 599)], name="<b>v")
    scaled, missing = scatter(DRAWN, values).data
    assert (scaled.marker.colorbar.title.text, list(missing.customdata)) == ("&lt;b&gt;v", [0])
    assert [trace.name for trace in scatter(DRAWN, pd.Series([10, 2] * 300)).data] == ["2", "10"]


def test_dates_get_a_scale_in_their_order():
    days = pd.Series(pd.date_range("2020-01-01", periods=600).astype(str))
    paint = paint_of(days, ROWS)
    assert (paint.legend, paint.key["scale"]["ends"]) == ([], ["2020-01-01", "2021-08-22"])
    assert np.all(np.diff(paint.codes.astype(int)) >= 0)


def test_a_clipped_scale_says_so_and_a_whole_one_does_not():
    values = pd.Series(np.r_[np.linspace(0, 4, 599), 7.37], name="v")
    scale = paint_of(values, ROWS).scale
    assert scale.ticks[::4] == ["0", f"≥ {np.percentile(values, 99):.2f}"]
    assert scale.note == "Clipped: the values run from 0 to 7.37"
    bar = scatter(DRAWN, values).data[0].marker.colorbar
    assert (list(bar.ticktext), bar.title.text) == (scale.ticks, f"v<br>{scale.note}")
    whole = paint_of(values[:599], ROWS[:599]).scale
    assert (whole.ticks, whole.note) == (["0", "1.00", "2.00", "3.00", "4.00"], "")


def test_some_rows_keep_the_colours_that_they_have_among_all_and_grey_classes_get_free_ones():
    labels = pd.Series(np.repeat(np.arange(260), [3] * 250 + [2] * 10)).map("class {:03}".format)
    everything = paint_of(labels, np.arange(len(labels)))
    rows = np.flatnonzero(labels.isin(["class 007", "class 013", "class 258"]))
    some = paint_of(labels, rows)
    assert some.legend == [(7, "class 007"), (13, "class 013"), (0, "class 258")]
    assert [dict(some.legend)[code] for code in some.codes] == labels[rows].tolist()
    assert {(7, "class 007"), (13, "class 013"), (250, "10 others")} < set(everything.legend)
    assert np.array_equal(some.palette, everything.palette)
    numbers = pd.Series(np.linspace(0, 1, 600))
    assert paint_of(numbers, ROWS[:9]).codes.tolist() == paint_of(numbers, ROWS).codes[:9].tolist()


def test_placed_rows_are_in_the_legend():
    placed = np.array([[1.0, 2], [3, 4], [5, 6]]), np.array([False, True, False])
    traces = scatter(DRAWN, placed=placed).data[1:]
    assert [(t.name, list(t.x)) for t in traces] == [
        ("Placed rows", [1, 5]),
        ("Placed, but like none", [3]),
    ]


# Machado, Oliveira and Fernandes (2009), in full: protanopia, deuteranopia and tritanopia.
@pytest.mark.parametrize(
    ("sight", "least"),
    [
        (np.eye(3), 14),
        ([[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]], 7.5),
        ([[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]], 7.5),
        ([[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]], 7.5),
    ],
)
def test_ten_classes_have_ten_colours_that_lie_far_apart_in_oklab(sight, least):
    colours = np.array([rgb_of(colour) for colour in CATEGORIES]) / 255
    light = np.where(colours <= 0.04045, colours / 12.92, ((colours + 0.055) / 1.055) ** 2.4)
    cones = [[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]]
    lab = [[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]]
    seen = lab @ np.cbrt(cones @ (sight @ light.T).clip(0, 1))
    assert len(CATEGORIES) == 10
    assert 100 * pdist(seen.T).min() > least
