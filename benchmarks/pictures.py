"""Remake the still pictures of the README and the guide: `make pictures DATA=folder`.

The argument is a Python that has the [models] extra, for the photographs.
"""

import io
import os
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from PIL import Image

from diffred_core.support.files import APP_FOLDER
from tests.browser import driving

_DOCS = APP_FOLDER / "docs"
_WINDOW = {"width": 1280, "height": 860}
_UNDER_THE_MENU = {"x": 0, "y": 56, "width": 1280, "height": 804}


def take(page: Any, name: str, clip: dict[str, float] = _UNDER_THE_MENU) -> None:
    page.mouse.move(0, 0)
    driving.settle(page)
    page.wait_for_timeout(1500)
    picture = Image.open(io.BytesIO(page.screenshot(clip=clip))).convert("RGB")
    if "photographs" not in name:  # A palette makes the file a third as large.
        picture = picture.quantize(256, Image.Quantize.MAXCOVERAGE, 2, dither=Image.Dither.NONE)
    picture.save(_DOCS / name, optimize=True)


def of_examples(browser: Any) -> None:
    with driving.serving() as server:
        page = driving.new_page(browser, server.url, viewport=_WINDOW)
        driving.visit(page, "/?data=cancer&k1=3&k2=2&hold=1")
        driving.settled_map(page, "3,2,100")
        take(page, "guide/table.png")
        driving.visit(page, "/map?data=wordnet-meaning")
        driving.choose(page, "Clusters")
        take(page, "guide/texts-topics.png")
        driving.choose(page, "Trust")
        page.get_by_role("button", name="Doubtful labels").click()
        take(page, "guide/texts-labels.png")
        driving.go(page, "Compare")
        take(page, "guide/search.png", _UNDER_THE_MENU | {"height": 580})


def of_photographs(browser: Any, python: str) -> None:
    with tempfile.TemporaryDirectory() as parent:
        (folder := Path(parent, "photographs")).mkdir()
        with zipfile.ZipFile(Path(os.environ.get("DATA", ""), "clothing.zip")) as archive:
            # Without their subfolders, which would be labels.
            for at, name in enumerate(n for n in archive.namelist() if n.endswith(".jpg")):
                (folder / f"{at:03}.jpg").write_bytes(archive.read(name))
        command = python, "-m", "diffred_core"
        with driving.serving(folder, "--encoder", "auto", command=command) as server:
            page = driving.new_page(browser, server.url, viewport=_WINDOW)
            driving.visit(page, "/map")
            driving.choose(page, "Clusters")
            take(page, "guide/photographs.png")
            driving.choose(page, "Trust")
            page.get_by_role("button", name="Names of clusters").click()
            page.get_by_role("button", name="Enlarge the map").click()
            page.set_viewport_size({"width": 1260, "height": 900})
            page.wait_for_timeout(500)
            take(page, "photographs.png", page.locator(".map-frame").bounding_box())


if __name__ == "__main__":
    with driving.browsing() as running:
        of_examples(running)
        of_photographs(running, sys.argv[1])
