"""How often neighbours share a label, and where that is said."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from diffred_core import draw_map, load_map, map_quality
from diffred_core.cli.commands import cli
from diffred_core.map_layout import trust
from diffred_core.map_layout.findings import measures_table, read_map
from diffred_core.method.analysis import AnalysedMatrix
from tests import naive

N = 240
CLASSES = pd.Series(np.random.default_rng(0).choice(list("abc"), N, p=[0.6, 0.3, 0.1]), name="kind")
X = np.random.default_rng(1).normal(size=(N, 6)) + 3 * np.eye(6)[pd.factorize(CLASSES)[0] + 1]
FRAME = pd.DataFrame(X).add_prefix("f").assign(kind=CLASSES)


def measured(labels, rows=slice(None)):
    rows = np.arange(N)[rows]
    return trust.measure_trust(AnalysedMatrix(X, "center", 8), rows, X[rows, :2], labels)


@pytest.mark.parametrize("rows", [slice(None), slice(1, None, 3)])
def test_it_is_the_plain_share_on_the_map_in_the_features_and_by_chance(rows):
    found, labels = measured(CLASSES, rows).agreement, CLASSES.to_numpy(str)[rows]
    same = (labels == labels[:, None])[~np.eye(len(labels), dtype=bool)]
    assert (found.label, found.unlabelled, found.caution) == ("kind", 0, None)
    assert (found.on_map, found.in_features, found.chance) == pytest.approx(
        (naive.agreement(X[rows, :2], labels), naive.agreement(X[rows], labels), same.mean()),
        abs=2e-3,
    )


def test_rows_without_a_label_count_on_neither_side():
    known, labels = np.arange(N) % 4 > 0, CLASSES.to_numpy(str)
    found, nearest = measured(CLASSES.where(known)), naive.nearest(X)
    shared = (labels[nearest] == labels[:, None])[known[nearest] & known[:, None]]
    assert found.agreement.in_features == pytest.approx(shared.mean(), abs=2e-3)
    assert "leaves out 60 rows" in measures_table([found])


def test_probes_estimate_it(monkeypatch):
    whole = measured(CLASSES).agreement
    for name, value in (("EXACT_ROWS", 10), ("_PROBED_PAIRS", 0), ("_FEWEST_PROBES", 150)):
        monkeypatch.setattr(trust, name, value)
    probed = measured(CLASSES)
    assert (probed.probes, probed.agreement.chance) == (150, whole.chance)
    assert probed.agreement.on_map == pytest.approx(whole.on_map, abs=0.05)


@pytest.mark.parametrize(
    "values",
    [
        ["a"] * N,
        [None] * N,
        ["a", "a", "b", "b"] + [None] * (N - 4),
        [f"row {number}" for number in range(N)],
        X[:, 0].round(1),
        ["2024-01-01", "2024-01-02"] * (N // 2),
    ],
    ids=["one class", "none", "too few", "names", "amounts", "dates"],
)
def test_only_classes_have_it(values):
    found = measured(pd.Series(values))
    assert found.agreement is None
    assert found.about_features == [trust.ABOUT_MEASURES]
    assert "Label agreement" not in measures_table([found])


def test_a_perfect_map_of_poor_features_gets_a_warning():
    frame = FRAME.assign(coin=["heads", "tails"] * (N // 2))
    good, poor = (map_quality(frame, X, label=label) for label in ("kind", "coin"))
    assert (poor.recall, good.agreement.caution) == (1, None)
    assert "say little about “coin”" in poor.agreement.caution


def test_small_classes_that_are_far_apart_get_no_warning():
    """Only two of a row's ten nearest can have its label."""
    labels = np.repeat(np.arange(15), 3)
    apart = 10 * np.eye(15)[labels] + np.random.default_rng(0).normal(0, 0.1, (45, 15))
    found = map_quality(apart, apart[:, :2], label=labels.astype(str)).agreement
    assert (found.in_features, found.best) == pytest.approx((0.2, 0.2))
    assert found.caution is None


def test_blocks_of_any_size_give_the_same_measures(monkeypatch):
    usual = measured(CLASSES)
    monkeypatch.setattr(trust, "_RANKED_PAIRS", 7 * N)
    monkeypatch.setattr(trust, "_MOST_COPIED_CELLS", 0)
    found = measured(CLASSES)
    for name in ("stress", "recall", "trustworthiness", "continuity", "distortion"):
        assert getattr(found, name) == pytest.approx(getattr(usual, name), abs=1e-3)


def test_of_two_maps_one_may_lack_it():
    found = measured(CLASSES.rename("<kind>"))
    table = measures_table([measured(None), found])
    assert f"Here {found.agreement.on_map:.1%} share its label" in read_map(found)
    assert f"“&lt;kind&gt;”.</small></th><td>–</td><td>{found.agreement.on_map:.1%}" in table


def test_a_saved_map_keeps_it_where_earlier_releases_do_not_look(tmp_path):
    drawn = draw_map(FRAME[:90], label="kind")
    drawn.save(path := tmp_path / "map.npz")
    assert load_map(path).quality.agreement == drawn.quality.agreement is not None
    with np.load(path) as saved:
        assert "agreement" not in json.loads(saved["header"].tobytes())["quality"]


def test_the_command_the_page_and_the_report_say_it(tmp_path):
    FRAME[:90].to_csv(file := tmp_path / "rows.csv", index=False)
    page, report = tmp_path / "page.html", tmp_path / "report.html"
    arguments = ["embed", file, "--label", "kind", "--html", page, "--report", report]
    said = CliRunner().invoke(cli, list(map(str, arguments))).output
    share = naive.agreement(X[:90], CLASSES[:90])
    assert f"{share:.1%} in the features, against" in said
    assert f"{share:.1%} in the features, against" in report.read_text("utf-8")
    assert f"<small>{share:.1%}</small>" in page.read_text("utf-8")
    assert all(trust.ABOUT_MEASURES in each.read_text("utf-8") for each in (page, report))
