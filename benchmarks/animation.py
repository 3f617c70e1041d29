"""Record a drag on Tune as docs/drag.gif: `python -m benchmarks.animation`."""

import base64
import io
import time
from bisect import bisect
from pathlib import Path
from typing import Any

from PIL import Image, ImageDraw

from tests.browser import driving

OUTPUT = Path(__file__).parents[1] / "docs" / "drag.gif"
_WINDOW = {"width": 1280, "height": 720}
_FRAME_MS, _STEP_MS, _PAUSE_MS = 90, 160, 1300
_POINTER = [(0, 0), (0, 19), (5, 15), (8, 22), (11, 21), (8, 14), (14, 14)]
# The classes come apart with k1, melt together again, and come apart with k2.
_START = "/?data=digits&k1=0&k2=2"
_DRAGS = [
    ("k1", [0, 1, 2, 3, 4, 6, 8, 11, 14]),
    ("k1", [14, 8, 4, 2, 0]),
    ("k2", [2, 4, 7, 12, 20, 32, 45]),
]

# When something was on the screen, and what.
Timed = list[tuple[float, Any]]


def record() -> None:
    with driving.browsing() as browser, driving.serving() as server:
        page = driving.new_page(browser, server.url, viewport=_WINDOW)
        driving.visit(page, _START)
        page.wait_for_timeout(4000)  # For the frames that are made ahead.
        left, card = (page.locator(p).bounding_box() for p in (".tuner", ".st-key-tune-first"))
        margin, top = int(left["x"]) - 14, int(card["y"]) - 8
        area = margin, top, _WINDOW["width"] - margin, int(top + card["height"]) + 13
        screens, pointers = _film(page)
    pictures = []
    for tick in range(int(1000 * (pointers[-1][0] - pointers[0][0]) / _FRAME_MS)):
        when = pointers[0][0] + tick * _FRAME_MS / 1000
        picture = Image.open(io.BytesIO(base64.b64decode(_latest(screens, when)))).convert("RGB")
        # A recording has no pointer.
        x, y = _latest(pointers, when)
        outline = [(x + dx, y + dy) for dx, dy in _POINTER]
        ImageDraw.Draw(picture).polygon(outline, fill="black", outline="white")
        pictures.append(picture.crop(area))
    # One palette for all, so that what stays the same is stored once.
    some = pictures[:: len(pictures) // 4]
    sheet = Image.new("RGB", (some[0].width, len(some) * some[0].height))
    for place, picture in enumerate(some):
        sheet.paste(picture, (0, place * picture.height))
    palette = sheet.quantize(96, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *others = (p.quantize(palette=palette, dither=Image.Dither.NONE) for p in pictures)
    first.save(OUTPUT, save_all=True, append_images=others, duration=_FRAME_MS, loop=0)
    print(f"{OUTPUT.name}: {len(pictures)} frames, {OUTPUT.stat().st_size / 1e6:.2f} MB")


def _film(page: Any) -> tuple[Timed, Timed]:
    """The screen and the pointer through the drags, as they happen."""
    camera, screens, pointers = page.context.new_cdp_session(page), [], []

    def keep(frame: dict[str, Any]) -> None:
        screens.append((frame["metadata"]["timestamp"], frame["data"]))
        camera.send("Page.screencastFrameAck", {"sessionId": frame["sessionId"]})

    def move(name: str, value: int, wait_ms: int) -> None:
        page.mouse.move(*(place := driving.thumb_at(page, name, value)))
        pointers.append((time.time(), place))
        page.wait_for_timeout(wait_ms)

    camera.on("Page.screencastFrame", keep)
    camera.send("Page.startScreencast", {"format": "png", "everyNthFrame": 3})
    for name, (first, *others) in _DRAGS:
        move(name, first, 500)
        page.mouse.down()
        for value in others:
            move(name, value, _STEP_MS)
        page.mouse.up()
        page.locator('.st-key-tune-map canvas[aria-busy="false"]').wait_for()
        page.wait_for_timeout(_PAUSE_MS)
    move(name, value, 0)
    camera.send("Page.stopScreencast")
    return screens, pointers


def _latest(timed: Timed, when: float) -> Any:
    return timed[max(bisect(timed, when, key=lambda each: each[0]) - 1, 0)][1]


if __name__ == "__main__":
    record()
