"""The colours of many classes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist, pdist

from diffred_core.data.dataset import Dataset
from diffred_core.map_layout.mapper import Map
from diffred_core.plots.colouring import MOST_COLOURS, paint_of
from diffred_core.plots.maps import scatter
from diffred_core.plots.palette import SIGHTS, oklab, spread_colours
from diffred_core.plots.theme import CATEGORIES, MUTED, rgb_of

# 77 classes of eight rows, on a grid of 11 × 7.
CENTRES = np.mgrid[:11, :7].reshape(2, -1).T.astype(float)
CLASSES = np.random.default_rng(0).permutation(np.repeat(np.arange(77), 8))
X = CENTRES[CLASSES] + np.random.default_rng(1).normal(0, 0.05, (len(CLASSES), 2))
LABELS, ROWS = pd.Series(CLASSES).map("class {}".format), np.arange(len(CLASSES))
DATA = Dataset(X, ["x", "y"], pd.DataFrame({"label": LABELS}))


def colours_of(values=LABELS, rows=ROWS, dataset=DATA):
    paint = paint_of(values, rows, dataset=dataset)
    return paint.palette[paint.codes, :3]


def least_difference_of_neighbours(colours, sight):
    seen = oklab(colours[np.unique(CLASSES, return_index=True)[1]], sight)
    return cdist(seen, seen)[cdist(CENTRES, CENTRES) == 1].min()


@pytest.mark.parametrize(
    ("sight", "least"), list(zip(SIGHTS, (0.1, 0.05, 0.05, 0.05), strict=True))
)
def test_neighbouring_classes_differ_for_every_reader(sight, least):
    colours = colours_of()
    assert len(np.unique(colours, axis=0)) == 77
    arbitrary = least_difference_of_neighbours(colours_of(dataset=None), sight)
    assert least_difference_of_neighbours(colours, sight) > least > arbitrary


def test_sparse_data_keeps_neighbours_apart_too():
    colours = colours_of(dataset=replace(DATA, X=sparse.csr_matrix(X)))
    assert least_difference_of_neighbours(colours, SIGHTS[0]) > 0.1


def test_every_colour_differs_from_the_others_from_grey_and_from_both_pages():
    seen = oklab(spread_colours(MOST_COLOURS))
    assert pdist(seen).min() > 0.035
    assert cdist(seen, oklab(np.array([rgb_of(MUTED)]))).min() > 0.05
    white, dark = oklab(np.array([rgb_of("#FFFFFF"), rgb_of("#11151C")]))[:, 0]
    assert dark + 0.25 < seen[:, 0].min() < seen[:, 0].max() < white - 0.15


def test_a_class_keeps_its_colour_in_a_selection_under_another_name_and_in_a_figure():
    colours, some = colours_of(), np.flatnonzero(CLASSES < 5)
    assert np.array_equal(colours_of(rows=some), colours[some])
    assert np.array_equal(colours_of(LABELS.replace("class 9", "a class")), colours)
    figure = scatter(Map(ROWS, X[::-1], ["", ""]), LABELS, dataset=DATA)
    assert (len(figure.data), figure.layout.legend.orientation) == (77, "v")
    for trace in figure.data:
        assert rgb_of(trace.marker.color) == colours[trace.customdata[0]].tolist()


def test_twenty_classes_have_the_usual_colours_on_circles_and_then_diamonds():
    paint = paint_of(pd.Series(CLASSES % 20), ROWS, dataset=DATA)
    assert paint.legend == [(code, str(code)) for code in range(20)]
    usual = [[*rgb_of(colour), diamond] for diamond in (0, 1) for colour in CATEGORIES]
    assert paint.palette[:20].tolist() == usual


@pytest.mark.parametrize("cells", [np.zeros_like(X), X * 1e150, X > 3, X.astype(np.uint8)])
def test_any_matrix_and_missing_labels_give_each_class_a_colour(cells):
    labels = LABELS.mask(CLASSES == 3)
    paint = paint_of(labels, ROWS, dataset=replace(DATA, X=cells))
    assert len(np.unique(paint.palette[paint.codes], axis=0)) == len(paint.legend) == 77
    assert [dict(paint.legend)[code] for code in paint.codes] == list(labels.fillna("(missing)"))
