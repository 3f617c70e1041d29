import re
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import psutil
import pytest
from PIL import Image
from playwright.sync_api import expect
from scipy.spatial.distance import cdist

from diffred_core import draw_map, embed, map_quality
from diffred_core.support.text import figure
from tests import naive
from tests.browser import driving
from tests.browser.driving import (
    choose,
    download,
    go,
    lasso,
    map_point,
    settle,
    slider,
    upload,
    visit,
)

X, KINDS = naive.clusters_in_noise(600, 16, 4, 2.5)
X = X.round(6)
POINTS = embed(X, k1=5, k2=5).coordinates[:, :2]
OWN = np.random.default_rng(1).random((600, 2)).round(4)
TABLE = (
    pd.DataFrame(X)
    .add_prefix("f")
    .assign(label=[f"kind {k}" for k in KINDS], umap_1=OWN[:, 0], umap_2=OWN[:, 1])
)
NAME = "=<b>mine</b> *x*"


@pytest.fixture(scope="module")
def drawn():
    return draw_map(X, label=KINDS)


@pytest.fixture
def mapped(page, tmp_path):
    TABLE.to_csv(tmp_path / "kinds.csv", index=False)
    visit(page, "/data")
    upload(page, tmp_path / "kinds.csv")
    expect(page.locator(".st-key-lead")).to_contain_text("600 rows")
    go(page, "Map")
    return page


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    settle(page)


def select_option(page, label, option):
    page.get_by_role("combobox", name=label).click()
    page.get_by_role("option", name=option).click()
    settle(page)


def selected_rows(page):
    settle(page)
    rows = set(pd.read_csv(download(page, "Download selection")).input_row - 1)
    expect(page.get_by_text(re.compile(f"^{len(rows):,} rows? selected"))).to_be_visible()
    return rows


def scene(page, script, side=0):
    return (
        page.locator(".map-root")
        .nth(side)
        .evaluate(f"({{ controller: {{ scene, camera }} }}) => {script}")
    )


def highlighted(page, side=0):
    return set(scene(page, "[...scene.rows].filter((_, i) => scene.chosen[i])", side))


def box_around(points, margin):
    (left, bottom), (right, top) = points.min(axis=0) - margin, points.max(axis=0) + margin
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def rows_of(*kinds):
    return set(np.flatnonzero(np.isin(KINDS, kinds)))


def test_clusters_are_named_clicked_combined_and_named_again_for_good(
    mapped, drawn, browser, server
):
    expect(mapped.locator(".measures")).to_contain_text(f"{drawn.quality.recall:.1%}")
    names = mapped.locator(".map-names button")
    assert sorted(names.all_text_contents()) == [f"kind {k} · 100%" for k in range(4)]
    box = names.filter(has_text="kind 1").bounding_box()
    mapped.mouse.click(box["x"] + 20, box["y"] + 8)
    assert selected_rows(mapped) == rows_of(1)
    expect(mapped.get_by_text("A real cluster").last).to_be_visible()
    mapped.keyboard.down("Shift")
    lasso(mapped, box_around(drawn.positions[KINDS == 2], 0.3))
    mapped.keyboard.up("Shift")
    assert selected_rows(mapped) == rows_of(1, 2)
    press(mapped, "Subtract from the selection")
    press(mapped, "kind 1")
    assert selected_rows(mapped) == rows_of(2)
    for name in (NAME, "a slip"):
        mapped.get_by_role("textbox", name="Name the selection").fill(name)
        mapped.keyboard.press("Enter")
        expect(mapped.locator(".map-names .own")).to_have_text(name)
    mapped.get_by_role("button", name="Undo naming").click()
    expect(mapped.locator(".map-names .own")).to_have_text(NAME)

    mapped.reload()
    expect(mapped.locator(".map-names .own")).to_have_text(NAME)
    select_option(mapped, "Colour by", "your names")
    assert mapped.locator(".map-legend button").all_text_contents() == [NAME, "(no name)"]
    svg = ElementTree.parse(download(mapped, "Download SVG")).getroot()
    assert sum(node.tag.endswith("circle") for node in svg) == 600 + 2
    assert NAME in [node.text for node in svg]
    assert Image.open(download(mapped, "Download PNG")).width > 2000
    other = driving.new_page(browser, server.url)
    visit(other, mapped.url.replace("/map?", "/spectrum?"))
    expect(other.get_by_text("kept only for the browser that it came from")).to_be_visible()
    assert "kinds.csv" not in other.content()
    other.context.close()

    go(mapped, "Export")
    written = pd.read_parquet(download(mapped, "Parquet"))
    assert set(written.index[written.name == NAME]) == rows_of(2)
    assert written.cluster.tolist() == [f"kind {k} · 100%" for k in KINDS]
    assert written[["map_x", "map_y"]].to_numpy() == pytest.approx(drawn.positions)
    assert pd.read_csv(download(mapped, "CSV")).name[2] == f"'{NAME}"
    assert "You named 150 rows “=&lt;b&gt;mine" in download(mapped, "Report").read_text()


def test_filters_make_and_follow_the_selection_which_can_be_mapped_alone(mapped, tmp_path, drawn):
    choose(mapped, "Filter")
    bars = mapped.get_by_role("group", name="umap_1").get_by_role("button")
    bars.nth(0).drag_to(bars.nth(11))
    low = set(np.flatnonzero(OWN[:, 0] < (OWN[:, 0].min() + OWN[:, 0].max()) / 2))
    expect(
        mapped.get_by_role("button", name=f"kind 0: {len(low & rows_of(0))} of 150")
    ).to_be_visible()
    mapped.get_by_role("button", name="kind 0: ").click()
    assert selected_rows(mapped) == low & rows_of(0)
    mapped.get_by_role("button", name="kind 2: ").click(modifiers=["Shift"])
    assert selected_rows(mapped) == low & rows_of(0, 2)
    mapped.get_by_role("button", name="kind 0: ").click(modifiers=["Alt"])
    assert selected_rows(mapped) == low & rows_of(2)
    colour = "scene.palette[scene.legend.find(([, name]) => name === 'kind 2')[0]]"
    before = scene(mapped, colour)
    press(mapped, "Map alone")
    assert scene(mapped, colour) == before
    expect(mapped.get_by_role("button", name="Back")).to_be_in_viewport()
    assert set(scene(mapped, "[...scene.rows]")) == low & rows_of(2)
    mapped.get_by_role("button", name="Back").click()
    assert selected_rows(mapped) == low & rows_of(2)
    expect(mapped.locator(".chip")).to_have_text(
        [re.compile("^umap_1: 0.* to 0.[45]"), "label: kind 0 or kind 2", "label: kind 0"]
    )
    assert scene(mapped, "scene.count") == 600

    new = TABLE.iloc[:5, ::-1].copy()
    new.loc[4, "f3"] += 500
    new.to_csv(tmp_path / "new.csv", index=False)
    mapped.get_by_role("button", name="More").click()
    upload(mapped, tmp_path / "new.csv")
    expect(mapped.locator(".map-legend")).to_have_text("oldnew")
    choose(mapped, "Trust")
    expect(mapped.get_by_role("button", name="Like no old row")).to_contain_text("1 row")
    expect(mapped.get_by_text("Place the rows of a second file")).to_be_hidden()
    placed = pd.read_csv(download(mapped, "Download places"))
    assert placed[["map_x", "map_y"]][:4].to_numpy() == pytest.approx(drawn.positions[:4])
    assert placed.resembles_none.tolist() == [False] * 4 + [True]
    assert placed.neighbors_label[:4].tolist() == TABLE.label[:4].tolist()
    assert placed.cluster[:4].tolist() == [f"{label} · 100%" for label in TABLE.label[:4]]
    assert placed.duplicate_of_row[:4].tolist() == [1, 2, 3, 4]

    go(mapped, "Export")
    upload(mapped, download(mapped, "Saved map").rename(tmp_path / "kept.npz"), 0)
    upload(mapped, tmp_path / "new.csv", 1)
    assert pd.read_csv(download(mapped, "placed rows")).equals(placed)
    expect(mapped.locator(".legendtext", has_text="Placed rows")).to_be_visible()


def test_a_point_tells_of_its_neighbours_and_a_brought_layout_shares_the_selection(mapped, drawn):
    choose(mapped, "Coordinates")
    row = int(POINTS[:, 0].argmax())
    mapped.mouse.move(*map_point(mapped, *POINTS[row]), steps=3)
    expect(mapped.locator(".map-tip")).to_contain_text(f"Row {row + 1}label: kind {KINDS[row]}")
    mapped.mouse.wheel(0, -350)
    mapped.mouse.down()
    mapped.mouse.up()
    assert selected_rows(mapped) == {row}
    frame = scene(mapped, "scene.frame")
    ends = np.array(scene(mapped, "scene.star"))[1:] * frame["unit"] + frame["centre"]
    assert ends == pytest.approx(POINTS[np.argsort(cdist(X[[row]], X)[0])[1:11]], abs=1e-4)
    assert scene(mapped, "camera.zoom") == pytest.approx(2, rel=0.05)

    press(mapped, "Clear")
    choose(mapped, "Anchored")
    press(mapped, "Show the whole map")
    select_option(mapped, "Beside it", "Your umap")
    expect(mapped.locator(".measures")).to_contain_text(figure(map_quality(X, OWN).stress))
    mapped.get_by_role("button", name="Box").last.click()
    lasso(mapped, [(0.2, 0.3), (0.6, 0.7)], side=1)
    rows, reach = selected_rows(mapped), np.abs(OWN - [0.4, 0.5]).max(axis=1)
    assert set(np.flatnonzero(reach < 0.195)) <= rows <= set(np.flatnonzero(reach < 0.205))
    assert highlighted(mapped) == highlighted(mapped, 1) == rows
    mapped.get_by_role("textbox", name="Search the rows").fill('"kind 3"')
    mapped.keyboard.press("Enter")
    assert selected_rows(mapped) == highlighted(mapped, 1) == rows & rows_of(3)
    press(mapped, "Remove Box")
    assert selected_rows(mapped) == highlighted(mapped, 1) == rows_of(3)
    mapped.locator(".map-rows tbody tr").first.hover()
    for side, places in enumerate((drawn.positions, OWN)):
        ring = driving.centre_of(mapped.locator(".map-pointer").nth(side))
        assert ring == pytest.approx(map_point(mapped, *places[min(rows_of(3))], side), abs=1)


def test_images_are_shown_the_balance_moves_and_the_picture_fits_the_window(page):
    page.set_viewport_size({"width": 1280, "height": 720})
    visit(page, "/map?data=digits&map=direct&k1=0&k2=4")
    expect(page.get_by_text("This embedding keeps only")).to_be_visible()
    page.get_by_role("button", name="Map the data instead").click()
    settle(page)
    stress = page.locator(".measures td").nth(1)
    before = float(stress.inner_text())
    slider(page, "Neighbours").press("End")
    settle(page)
    assert "balance=1" in page.url
    assert float(stress.inner_text()) < before - 0.01
    box = page.locator(".map-root").bounding_box()
    assert box["height"] > 350
    expect(page.get_by_role("button", name="Download SVG")).to_be_in_viewport(ratio=1)
    expect(page.locator(".map-rows tbody img").first).to_be_in_viewport(ratio=1)
    page.locator(".map-rows tbody tr").first.hover()
    page.mouse.wheel(0, 100)
    for part in (".map-rows", ".map-root"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    assert page.locator(".map-root").bounding_box()["height"] == box["height"]
    boxes = page.locator(".map-root").evaluate("root => root.controller.placed")
    assert len(boxes) > 3
    assert not [
        1
        for a, b in combinations(boxes, 2)
        if abs(a["x"] - b["x"]) * 2 < a["w"] + b["w"] and abs(a["y"] - b["y"]) < a["h"]
    ]
    press(page, "Enlarge the map")
    assert page.locator(".map-root").bounding_box()["height"] > 1.2 * box["height"]
    press(page, "Names of clusters")
    press(page, "Thumbnails")
    expect(page.locator(".map-root")).to_have_attribute("data-thumbnails", re.compile(r"\d\d"))
    page.locator(".map-frame").hover()
    expect(page.locator(".map-tip img")).to_be_visible()
    press(page, "7")
    expect(page.locator(".st-key-pictures-means img")).to_have_count(3)


def test_a_lasso_takes_all_rows_though_the_browser_has_few(page, tmp_path):
    many = np.random.default_rng(0).standard_normal((40_000, 2)) * [2, 1]
    np.save(tmp_path / "many.npy", many)
    points = embed(many, k1=2, k2=0).coordinates
    visit(page, "/data?map=direct")
    upload(page, tmp_path / "many.npy")
    expect(page.locator(".st-key-lead")).to_contain_text("40,000 rows")
    settle(page)
    page.goto(re.sub(r"k1=\d+&k2=\d+", "k1=2&k2=0", page.url.replace("/data?", "/map?")))
    expect(page.locator(".map-root")).to_have_attribute("data-drawn", "40000")
    assert scene(page, "scene.rows.length") < 7000
    lasso(page, [(0, 0), (3, 0), (0, 2)])
    count = int(re.sub(r"\D", "", page.get_by_text("rows selected").inner_text()))
    inside = (points > 0).all(axis=1) & (points @ [1 / 3, 1 / 2] < 1)
    assert count == pytest.approx(inside.sum(), rel=0.04)
    for _ in range(4):
        page.get_by_role("button", name="Zoom in").click()
    page.wait_for_function("!document.querySelector('.map-root').controller.scene.density")
    assert scene(page, "scene.rows.length === scene.inView")


def test_a_map_can_be_cancelled_and_outlives_its_worker(page, server):
    visit(page, "/map?data=digits&map=direct")
    page.get_by_role("radio", name="t-SNE").click()
    expect(page.get_by_text("Drawing the t-SNE map")).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    page.get_by_role("button", name="Draw t-SNE").click()
    expect(page.get_by_text("Drawing the t-SNE map")).to_be_visible()
    for child in psutil.Process(server.process.pid).children():
        child.kill()
    expect(page.get_by_text("The worker process stopped")).to_be_visible()
    visit(page, "/map?data=cancer&map=tsne&dimensions=3")
    expect(page.locator(".st-key-map-first-3d canvas").first).to_be_visible()
