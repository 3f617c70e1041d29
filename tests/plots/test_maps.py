import numpy as np
import pandas as pd

from diffred_core.maps.drawing import Map
from diffred_core.plots.maps import scatter
from diffred_core.plots.paint import paint_of

ROWS = np.arange(0, 1800, 3)
DRAWN = Map(ROWS, np.column_stack([ROWS, -ROWS]).astype(float), ["x", "y"])


def test_hundreds_of_classes_and_gaps_give_a_short_legend_with_every_row_once():
    labels = pd.Series([f"class {i % 300}" for i in range(599)] + [None])
    traces = scatter(DRAWN, labels).data
    assert (len(traces), traces[0].name, traces[-1].name) == (22, "280 others", "(missing)")
    assert all(np.array_equal(trace.x, trace.customdata) for trace in traces)
    assert sorted(row for trace in traces for row in trace.customdata) == ROWS.tolist()


def test_numbers_get_a_scale_and_a_few_whole_numbers_a_legend():
    values = pd.Series(np.r_[np.nan, np.linspace(0, 1, 599)], name="<b>v")
    scaled, missing = scatter(DRAWN, values).data
    assert (scaled.marker.colorbar.title.text, list(missing.customdata)) == ("&lt;b&gt;v", [0])
    assert [trace.name for trace in scatter(DRAWN, pd.Series([10, 2] * 300)).data] == ["2", "10"]


def test_dates_get_a_scale_in_their_order():
    days = pd.Series(pd.date_range("2020-01-01", periods=600).astype(str))
    paint = paint_of(days, 600)
    assert (paint.legend, paint.scale["ends"][0][:7]) == ([], "2020-01")
    assert np.all(np.diff(paint.codes.astype(int)) >= 0)
