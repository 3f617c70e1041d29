"""Thumbnails and the opened picture, in the app and in a saved page."""

import re
import zipfile
from itertools import combinations

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from diffred_core import draw_map
from tests.browser.driving import go, upload, visit

# Each thumbnail's place on the screen, its picture's own width, and the red that is painted there.
_TILES = """({ controller: { scene, camera, canvas } }) => scene.tiles.map((tile) => {
    const [x, y, box] = [camera.x(tile.x), camera.y(tile.y), canvas.getBoundingClientRect()];
    return {
        row: tile.row, x: box.x + x, y: box.y + y, pixels: tile.image.width,
        width: camera.scale * tile.width, height: camera.scale * tile.height,
        red: canvas.getContext("2d").getImageData(x, y, 1, 1).data[0],
        isInside: x > 2 && y > 2 && x < camera.width - 2 && y < camera.height - 2,
    };
}).filter((tile) => tile.isInside)"""


def tiles_of(page):
    root = page.locator(".map-root")
    page.evaluate("new Promise(requestAnimationFrame)")
    expect(root).to_have_attribute("data-thumbnails", re.compile("^[1-9]"))
    tiles = root.evaluate(_TILES)
    for tile in tiles:
        assert tile["red"] == pytest.approx(8 * tile["row"], abs=3)
        assert tile["width"] == pytest.approx(1.5 * tile["height"], rel=0.03)
        assert tile["pixels"] >= tile["width"]
    for a, b in combinations(tiles, 2):
        assert abs(a["x"] - b["x"]) > a["width"] or abs(a["y"] - b["y"]) > a["height"]
    return tiles


def look_through(page):
    page.get_by_role("button", name="Names of clusters").click()
    first = tiles_of(page)[0]
    page.mouse.move(first["x"], first["y"])
    page.mouse.wheel(0, -900)
    page.wait_for_function("document.querySelector('.map-root').controller.camera.zoom > 2")
    (grown,) = (tile for tile in tiles_of(page) if tile["row"] == first["row"])
    assert grown["width"] > 2 * first["width"]

    page.mouse.click(grown["x"], grown["y"])
    opened, count = page.get_by_role("dialog"), page.locator(".map-conditions h3")
    expect(opened).to_contain_text(f"{first['row']:02}.png")
    expect(opened.get_by_role("img")).to_have_attribute("width", "600")
    page.wait_for_function("document.querySelector('.map-root').controller.scene.selected === 1")
    page.keyboard.press("Escape")
    expect(opened).to_have_count(0)
    page.keyboard.press("Enter")
    opened.get_by_role("img").click()
    expect(opened).to_have_count(0)
    expect(count).to_have_text("1 row selected")


def test_photographs_are_drawn_grow_with_the_zoom_and_open_on_a_click(page, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "photographs.zip", "w") as archive:
        for row, green in enumerate(np.random.default_rng(0).integers(0, 256, 30).tolist()):
            with archive.open(f"{row:02}.png", "w") as file:
                Image.new("RGB", (600, 400), (8 * row, green, 90)).save(file, "png")
    visit(page, "/data?map=direct")
    upload(page, path)
    expect(page.locator(".st-key-lead")).to_contain_text("30 rows")
    go(page, "Map")
    look_through(page)

    draw_map(path, encoder="none").to_html(tmp_path / "map.html")
    page.goto((tmp_path / "map.html").as_uri())
    look_through(page)
