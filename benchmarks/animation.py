"""Record a drag on Tune as docs/drag.gif: `python -m benchmarks.animation`."""

import io
from pathlib import Path
from typing import Any

from PIL import Image, ImageDraw

from tests.browser import driving

OUTPUT = Path(__file__).parents[1] / "docs" / "drag.gif"
_WINDOW = {"width": 1240, "height": 720}
_STEP_MS, _PAUSE_MS = 130, 1100
_POINTER = [(0, 0), (0, 19), (5, 15), (8, 22), (11, 21), (8, 14), (14, 14)]
# From the default split to PCA, over to a random map, and back; then up to a higher d and down.
_HELD_D = [*range(5, 11), *range(9, -1, -1), *range(1, 6)]
_RISING_D = [5, 7, 9, 12, 15, 19, 24, 30, 37, 44, 50, 40, 30, 22, 15, 10, 7]


def record() -> None:
    with driving.browsing() as browser, driving.serving() as server:
        page = driving.new_page(browser, server.url, viewport=_WINDOW)
        scenes = _drag(page, "/?hold=1", _HELD_D) + _drag(page, "/", _RISING_D)
    pictures, durations = zip(*scenes, strict=True)
    # One palette for all, so that what stays the same is stored once.
    sheet = Image.new("RGB", (pictures[0].width, 3 * pictures[0].height))
    for place, at in enumerate((0, 5, 15)):
        sheet.paste(pictures[at], (0, place * pictures[0].height))
    palette = sheet.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *others = (p.quantize(palette=palette, dither=Image.Dither.NONE) for p in pictures)
    first.save(OUTPUT, save_all=True, append_images=others, duration=durations, loop=0)
    print(f"{OUTPUT.name}: {len(pictures)} frames, {OUTPUT.stat().st_size / 1e6:.2f} MB")


def _drag(page: Any, address: str, k1s: list[int]) -> list[tuple[Image.Image, int]]:
    """A picture at each position of a held k1 slider, and how long to show it."""
    driving.visit(page, address)
    top, card = (page.locator(part).bounding_box() for part in (".tuner", ".st-key-tune-splits"))
    left, upper = top["x"] - 14, card["y"] - 10
    area = {
        "x": left,
        "y": upper,
        "width": _WINDOW["width"] - 2 * left,
        "height": card["height"] + 15,
    }
    page.mouse.move(*driving.thumb_at(page, "k1", k1s[0]))
    page.mouse.down()
    scenes = []
    for k1 in k1s:
        x, y = driving.thumb_at(page, "k1", k1)
        page.mouse.move(x, y)
        page.locator(f'.st-key-tune-picture [data-drawn^="{k1},"]').wait_for()
        page.wait_for_timeout(300)
        picture = Image.open(io.BytesIO(page.screenshot(clip=area))).convert("RGB")
        # A screenshot has no pointer.
        outline = [(x - left + dx, y - upper + dy) for dx, dy in _POINTER]
        ImageDraw.Draw(picture).polygon(outline, fill="black", outline="white")
        resting = not scenes or k1 in (min(k1s), max(k1s))
        scenes.append(
            (picture, _PAUSE_MS if resting and (not scenes or k1 != k1s[0]) else _STEP_MS)
        )
    page.mouse.up()
    return scenes


if __name__ == "__main__":
    record()
