"""The list of clusters and the control for their number, in the app and in a saved page."""

import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests import naive
from tests.browser import driving
from tests.browser.driving import download, go, slider, upload, visit

X, KINDS = naive.clusters_in_noise(300, 12, 6, 5)
MARKUP = "<img src=x> **bold**"
TABLE = (
    pd.DataFrame(X.round(5))
    .add_prefix("f")
    .assign(label=np.array(["ant", "<u>bee</u>", "cow", "dog", "eel", "fox"])[KINDS])
    .assign(id=[f"{MARKUP} {row}" for row in range(300)])
)
VIEW = """({ controller: { camera, scene } }) =>
    [camera.zoom, camera.x(scene.places[0]), camera.y(scene.places[1]), scene.selected]"""


def expect_clusters(page, count):
    """The list, the map, its legend and the table have the same names."""
    expect(page.locator(".cluster")).to_have_count(count)
    names = sorted(page.locator(".cluster .name").all_text_contents())
    page.wait_for_function(
        """names => {
            const { labels, legend } = document.querySelector('.map-root').controller.scene;
            const written = labels.filter(({ level }) => level === 0).map(({ text }) => text);
            return [written, legend.map(([, name]) => name)].every(
                some => some.length === names.length && names.every(name => some.includes(name)));
        }""",
        arg=names,
    )
    at = page.locator(".map-rows thead th").all_text_contents().index("cluster")
    cells = page.locator(f".map-rows tbody tr > :nth-child({at + 1})")
    expect(cells.first).to_have_text(re.compile(f"^({'|'.join(map(re.escape, names))})$"))
    return names


def select_and_step_down(page):
    """From the default, by keyboard, while a selection and a zoom stay."""
    page.get_by_role("button", name="Default: 6").click()
    expect_clusters(page, 6)
    bee = page.locator(".cluster", has=page.locator(".name", has_text="<u>bee</u>"))
    expect(bee).to_contain_text("50 rows · Real cluster")
    expect(bee).to_contain_text(f"Typical rows: {MARKUP}")
    bee.click()
    expect(page.locator(".map-conditions h3")).to_have_text("50 rows selected")
    expect(bee.locator(".judged")).to_be_visible()
    page.get_by_role("button", name="Zoom in").click()
    page.wait_for_function("document.querySelector('.map-root').controller.scene.selected === 50")
    before = page.locator(".map-root").evaluate(VIEW)
    slider(page, "Number of clusters").press("ArrowLeft")
    expect_clusters(page, 5)
    expect(slider(page, "Number of clusters")).to_be_focused()
    assert page.locator(".map-root").evaluate(VIEW) == before


def test_the_number_is_chosen_on_map_and_goes_with_the_link_the_export_and_the_page(page, tmp_path):
    TABLE.to_csv(tmp_path / "t.csv", index=False)
    visit(page, "/data?data=cancer&n_clusters=9")
    upload(page, tmp_path / "t.csv")
    page.wait_for_url(re.compile("data=upload"))
    assert "n_clusters" not in page.url
    visit(page, page.url.replace("/data?", "/map?n_clusters=4&"))
    page.get_by_role("combobox", name="Colour by").click()
    page.get_by_role("option", name="Colour: clusters").click()
    expect_clusters(page, 4)
    select_and_step_down(page)
    page.get_by_label("Exact number of clusters").fill("3")
    page.keyboard.press("Enter")
    names = expect_clusters(page, 3)
    page.wait_for_url(re.compile("n_clusters=3"))

    page.get_by_role("button", name="Map alone").click()
    expect(page.get_by_text("50 rows, mapped alone")).to_be_visible()
    driving.settle(page)
    expect(page.locator(".cluster-count button")).to_have_attribute("aria-disabled", "true")
    page.get_by_role("button", name="Back").click()
    assert expect_clusters(page, 3) == names

    go(page, "Export")
    expect(page.locator("code")).to_contain_text(["n_clusters=3", "--n-clusters 3"])
    assert sorted(pd.read_csv(download(page, "CSV")).cluster.unique()) == names
    page.goto(download(page, "Interactive map").rename(tmp_path / "map.html").as_uri())
    assert expect_clusters(page, 3) == names
    select_and_step_down(page)
