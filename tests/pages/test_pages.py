from dataclasses import replace

import numpy as np
import pytest

from diffred_core import embed, load_example
from diffred_core.data.examples import EXAMPLES
from diffred_core.support.text import figure
from pages.runtime import address
from pages.runtime.frame import PAGES
from tests import naive
from tests.pages.running import open_table, show, start, text


@pytest.mark.parametrize("example", ["cancer", "wordnet"])
def test_each_page_speaks_of_the_current_data(example):
    result = embed(
        load_example(example), k1=2, k2=3, seed=4, preprocess=EXAMPLES[example].preprocess
    )
    app = start(data=example, k1=2, k2=3, seed=4)
    for page, expected in {
        "data": f"has {len(result.coordinates):,} rows",
        "spectrum": f"stable rank is {figure(result.tuner.spectrum.stable_rank)}",
        "tune": f"off by {result.stress.value:.1%}",
        "map": "Distances on this map",
        "compare": "keeps distances best",
        "export": f"{figure(result.stress.value)} and an M1 of {figure(result.m1)}",
    }.items():
        assert expected in text(show(app, page))
        assert not app.error
    assert ("only the leading 101" in text(show(app, "spectrum"))) == (example == "wordnet")


@pytest.mark.parametrize(
    "X",
    [[[0.5], [2.5]], naive.decaying(2, 30), naive.decaying(4, 2), np.tile(np.eye(3) / 2, (9, 1))],
)
def test_tiny_data_works_on_every_page(tmp_path, X):
    app = start("data", data="cancer")
    open_table(app, tmp_path / "tiny.csv", X)
    for page in PAGES:
        assert "tiny.csv" in text(show(app, page))
        assert not app.error, (page, app.error[0].value)


def test_data_that_cannot_be_analysed_leaves_the_old_in_place(tmp_path):
    app = start("data", data="cancer", k1=7)
    before = app.session_state.visit.settings
    open_table(app, tmp_path / "equal.csv", np.full((9, 2), 1.5))
    assert "All rows are equal" in show(app, "data").error[0].value
    assert (app.session_state.visit.source.example, app.session_state.visit.settings) == (
        "cancer",
        before,
    )


def test_nonsense_in_the_address_falls_back_with_a_notice():
    nonsense = {"k1": -1, "k2": "1e9", "eta": "x", "preprocess": "**", "map": "", "min_dist": "nan"}
    app = start(data="cancer", seed=3, **nonsense)
    settings = app.session_state.visit.settings
    assert (settings.k1, settings.k2, settings.eta, settings.seed) == (5, 5, 100, 3)
    assert len(app.info) == len(nonsense)
    assert not show(app, "spectrum").info


def test_the_address_restores_every_setting():
    visit = address.visit_from("", {"data": "synthetic", "decay": "1.25"})
    visit.set(
        k1=0,
        k2=9,
        eta=7,
        seed=8,
        preprocess="paper",
        selection="stress",
        projection="sparse",
        refine=True,
    )
    visit.set_map(method="umap", dimensions=3, min_dist=0.25, axes=(4, 0, 2), all_rows=True)
    visit.set_map(map_from="data", balance=0.25)
    visit.hold_d, visit.beside, visit.size_is_open = True, "tsne-data", False
    restored = address.visit_from("", address.parameters_of(visit))
    assert replace(restored, browser=visit.browser) == visit
