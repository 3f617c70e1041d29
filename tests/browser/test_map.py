import numpy as np
import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect
from scipy.spatial.distance import cdist

from diffred_core import embed
from tests import naive
from tests.browser.driving import chart_point, choose, download, go, settle, slider, upload, visit

X = naive.decaying(900, 12)
POINTS = embed(X, k1=5, k2=5).coordinates[:, :2]


@pytest.fixture
def mapped(page, tmp_path):
    """The Map page, on a table with 300 classes."""
    labels = [f"class {i * 7 % 300}" for i in range(len(X))]
    pd.DataFrame(X).add_prefix("f").assign(label=labels).to_csv(tmp_path / "many.csv", index=False)
    visit(page, "/data")
    upload(page, tmp_path / "many.csv")
    expect(page.locator(".st-key-lead")).to_contain_text("300 different values")
    go(page, "Map")
    return page


def maps(page):
    return page.locator("[class*='st-key-map-']")


def drag(page, corners):
    first, *others = (chart_point(page, maps(page).first, *corner) for corner in corners)
    page.mouse.move(*first)
    page.mouse.down()
    for place in others:
        page.mouse.move(*place, steps=8)
    page.mouse.up()


def selected_rows(page):
    expect(page.get_by_text("selected", exact=False).first).to_be_visible()
    settle(page)
    return set(pd.read_csv(download(page, "Download selection")).input_row - 1)


def highlighted(chart):
    script = "p => p._fullData.flatMap(t => [...t.selectedpoints ?? []].map(i => t.customdata[i]))"
    return set(chart.locator(".js-plotly-plot").evaluate(script))


@pytest.mark.parametrize("tool", ["Lasso", "Box"])
def test_a_selection_gives_the_right_rows_among_many_classes(mapped, tool):
    choose(mapped, tool)
    for left in (0.1, -1.1):
        corners = [(left, -0.4), (left + 1, -0.4), (left + 1, 0.6), (left, 0.6)]
        drag(mapped, corners if tool == "Lasso" else corners[::2])
        rows = selected_rows(mapped)
        reach = np.abs(POINTS - [left + 0.5, 0.1]).max(axis=1)
        # A pixel is worth about 0.01.
        assert set(np.flatnonzero(reach < 0.47)) <= rows <= set(np.flatnonzero(reach < 0.53))
        assert len(rows) > 100


def test_one_selection_shows_in_both_maps(mapped):
    mapped.get_by_text("Beside PCA").click()
    settle(mapped)
    choose(mapped, "Box")
    drag(mapped, [(0, 0), (1, 1)])
    rows = selected_rows(mapped)
    assert highlighted(maps(mapped).first) == highlighted(maps(mapped).last) == rows
    mapped.get_by_role("textbox", name="Search the rows").fill('"class 7"')
    mapped.keyboard.press("Enter")
    expect(mapped.get_by_text("3 rows selected")).to_be_visible()
    assert selected_rows(mapped) == highlighted(maps(mapped).first) == {1, 301, 601}


def test_a_click_marks_the_true_neighbours(mapped):
    row = int(POINTS[:, 0].argmax())
    mapped.mouse.move(*chart_point(mapped, maps(mapped).first, *POINTS[row]), steps=3)
    expect(mapped.locator(".hovertext")).to_contain_text(
        f"Row {row + 1}label: class {row * 7 % 300}"
    )
    mapped.mouse.down()
    mapped.mouse.up()
    assert selected_rows(mapped) == {row}
    ringed = (
        maps(mapped).first.locator(".js-plotly-plot").evaluate("p => [...p._fullData.at(-1).x]")
    )
    assert ringed[1::2] == pytest.approx(
        POINTS[np.argsort(cdist(X[[row]], X)[0])[1:11], 0], rel=1e-5
    )


def test_a_map_can_be_cancelled_outlives_its_worker_and_says_when_it_is_old(page, server):
    visit(page, "/map?seed=77")
    page.get_by_role("radio", name="t-SNE").click()
    expect(page.get_by_text("Drawing the t-SNE map")).to_be_visible()
    expect(page.locator(".xtitle")).to_have_text("t-SNE 1")
    page.get_by_role("button", name="Cancel").click()
    page.get_by_role("button", name="Draw t-SNE").click()
    expect(page.get_by_text("Drawing the t-SNE map")).to_be_visible()
    for child in psutil.Process(server.process.pid).children():
        child.kill()
    expect(page.get_by_text("The worker process stopped")).to_be_visible()
    choose(page, "UMAP")
    go(page, "Tune")
    slider(page, "k1").press("ArrowRight")
    go(page, "Map")
    expect(page.get_by_text("This map is from older settings (k1 = 5")).to_be_visible()
    go(page, "Export")
    assert "map_x" not in pd.read_csv(download(page, "CSV"))


def test_the_zoom_outlasts_a_selection(mapped):
    plot = maps(mapped).first.locator(".js-plotly-plot")
    width = "p => p._fullLayout.xaxis.range[1] - p._fullLayout.xaxis.range[0]"
    whole = plot.evaluate(width)
    maps(mapped).first.hover()
    mapped.get_by_label("Zoom in").click()
    choose(mapped, "Box")
    drag(mapped, [(0, 0), (0.4, 0.4)])
    assert selected_rows(mapped)
    assert plot.evaluate(width) == pytest.approx(whole / 2, rel=0.05)
