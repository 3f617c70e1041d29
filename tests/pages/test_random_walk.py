import os
import random

import numpy as np
import pytest

from diffred_core import embed
from diffred_core.data.examples import EXAMPLES
from diffred_core.data.source import Source
from diffred_core.measures.pairs import stress_figure
from pages.runtime.frame import PAGES
from tests import naive
from tests.pages.running import open_table, show, start, text

STEPS = int(os.environ.get("WALK_STEPS", 60))
KNOWN_VALUES = [
    *("center", "standardize", "unit", "paper", "m1", "stress", "gaussian", "rademacher", "sparse"),
    *("anchored", "data", "embedding", "", "pca", "tsne-data", ("clusters", ""), ("names", "")),
    *("direct", "tsne", "umap", 2, 3, ("distortion", ""), ("plain", ""), ("feature", "f1")),
    *("ignore", "onehot", "fill", "drop", "comma", "point", "distances", "neighbors"),
]


def poke(app, chance):
    """Use one of the page's controls, at random."""
    buttons = [b for b in app.button if b.label != "Run all"]
    groups = [
        buttons,
        app.toggle,
        app.radio,
        app.selectbox,
        app.slider,
        app.number_input,
        app.text_input,
        app.button_group,
    ]
    widget = chance.choice(
        [widget for group in groups for widget in group if not widget.disabled] or [None]
    )
    kind = type(widget).__name__
    if kind == "Button":
        widget.click()
    elif kind == "Toggle":
        widget.set_value(not widget.value)
    elif kind in ("Radio", "Selectbox", "ButtonGroup"):
        # A test can choose only by a shown label, so that label must stand for itself.
        values = {widget.format_func(v): v for v in KNOWN_VALUES if fits(widget, v)}
        values = values or {option: option for option in widget.options if fits(widget, option)}
        if not values:
            return None
        widget.set_value(chance.choice(list(values.values())))
    elif kind == "Slider":
        widget.set_value(type(widget.value)(chance.choice([widget.min, widget.max])))
    elif kind == "NumberInput":
        widget.set_value(chance.randint(0, 3) if widget.label == "Seed" else 0.1)
    elif kind == "TextInput":
        widget.input(chance.choice(["a", "#3", "no such text", ""]))
    return widget


def fits(widget, value):
    try:
        return widget.format_func(value) in widget.options
    except (TypeError, KeyError, ValueError, IndexError):
        return False


@pytest.mark.parametrize("seed", [0, 1])
def test_a_random_walk_raises_nothing_and_leaves_nothing_stale(tmp_path, seed):
    chance, app, page = random.Random(seed), start(data="cancer", eta=10), "tune"
    for step in range(STEPS):
        visit, roll = app.session_state.visit, chance.random()
        if roll < 0.25:
            page = chance.choice(list(PAGES))
        elif roll < 0.33:
            shape = chance.choice([(5, 2), (40, 90), (120, 6)])
            open_table(app, tmp_path / f"{step}.csv", naive.decaying(*shape, step))
        elif roll < 0.37:
            visit.want(Source(chance.choice(list(EXAMPLES))))
        elif roll < 0.45:
            visit.set(k1=chance.randint(0, 12), k2=chance.randint(1, 12))
        elif poke(app, chance) is not None:
            assert not app.run().exception, step
        assert not app.switch_page(f"pages/{page}.py").run().exception, step
        assert not [e.value for e in app.error if "This step failed" in e.value], step
        if step % 15 == 14:
            expect_current_figures(app)
            app.switch_page(f"pages/{page}.py").run()


def expect_current_figures(app):
    visit = app.session_state.visit
    settings = visit.settings
    fresh = embed(visit.source.load(), **vars(settings))
    assert f"{stress_figure(fresh.stress.value)} and an M1" in text(show(app, "export"))
    assert np.allclose(
        app.dataframe[0].value[settings.column_names].dropna(), fresh.coordinates[:50], atol=1e-6
    )
