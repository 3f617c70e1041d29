"""A server and a browser on loopback, for the tests and the benchmarks."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from playwright.sync_api import expect, sync_playwright

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
# This list takes the place of Playwright's own, and repeats those of it that matter here. The first
# two are pages of the address bar, which cost each new window over a second.
_UNWANTED = (
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "PaintHolding", "HttpsUpgrades", "MediaRouter"),
    *("OptimizationHints", "NetworkTimeServiceQuerying", "PreconnectToSearch", "AimEnabled"),
)
_FLAGS = [
    f"--disable-features={','.join(_UNWANTED)}",
    *("--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    # WebGL without a graphics card.
    *("--use-angle=swiftshader", "--enable-unsafe-swiftshader"),
    # Emulating a card for the rest of the page would cost a whole core.
    *("--disable-gpu-compositing", "--disable-gpu-rasterization"),
    *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
]
WINDOW = {"width": 1440, "height": 900}
PATIENCE_MS = int(os.environ.get("PATIENCE_SECONDS", 120)) * 1000
expect.set_options(timeout=PATIENCE_MS)


@dataclass
class Server:
    url: str
    process: subprocess.Popen
    output: object

    def log(self):
        return os.pread(self.output.fileno(), 2**20, 0).decode()


@contextmanager
def serving(*arguments, command=(sys.executable, "-m", "diffred_core"), env=None, cwd=None, port=0):
    with socket.create_server(("127.0.0.1", port)) as probe:
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}"
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(
            [*command, *map(str, arguments), "--port", str(port), "--no-browser"],
            stdout=output,
            stderr=subprocess.STDOUT,
            env=os.environ | (env or {}),
            cwd=cwd,
        )
        server = Server(url, process, output)
        try:
            for _ in range(2400):
                assert process.poll() is None, server.log()
                try:
                    direct.open(f"{url}/_stcore/health", timeout=5).close()
                    break
                except OSError:
                    time.sleep(0.05)
            yield server
        finally:
            process.terminate()
            try:
                process.wait(20)
            finally:
                process.kill()


@contextmanager
def browsing(*flags):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=[*_FLAGS, *flags])


def new_page(browser, url, **options):
    options.setdefault("viewport", WINDOW)
    page = browser.new_context(base_url=url, **options).new_page()
    page.set_default_timeout(PATIENCE_MS)
    return page


def settle(page):
    """Wait until the page has stayed finished for a moment."""
    page.wait_for_function(
        """() => {
            const busy = !document.querySelector('[data-test-script-state=notRunning] h1')
                || document.querySelector('.stProgress, [data-testid=stSkeleton], .tuner.moved');
            window.calm = busy ? 0 : (window.calm ?? 0) + 1;
            return window.calm >= 6 && !(window.calm = 0);
        }""",
        polling=100,
    )
    expect(page.locator(".stException")).to_have_count(0)


def visit(page, address):
    page.goto(address)
    settle(page)


def go(page, title):
    page.get_by_test_id("stTopNavLink").filter(has_text=title).click()
    expect(page).to_have_title(re.compile(f"^{title}"))
    settle(page)


def choose(page, name):
    page.get_by_role("radio", name=name, exact=True).click()
    settle(page)


def upload(page, path, place=0):
    page.locator("input[type=file]").nth(place).set_input_files(path)


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("button", name=re.compile(f"(?<!for the ){name}$")).first.click()
    return started.value.path()


def clipped_texts(page):
    return page.evaluate(Path(__file__).with_name("clipping.js").read_text("utf-8").rstrip(";\n"))


def readout(page, name):
    return page.locator(f".st-key-readout-{name} .number")


def slider(page, name):
    return page.get_by_role("slider", name=re.compile(f"^{name}"))


def thumb_at(page, name, value):
    """Where on the screen a slider's thumb is at `value`."""
    control = slider(page, name)
    box, low, high = (
        control.bounding_box(),
        *(int(control.get_attribute(end)) for end in ("min", "max")),
    )
    return box["x"] + 10 + (box["width"] - 20) * (value - low) / (high - low), box["y"] + box[
        "height"
    ] / 2


def settled_map(page, drawn):
    """The canvas of Tune's map, once it has come to rest at this position of the sliders."""
    canvas = page.locator(f'.st-key-tune-map canvas[data-drawn="{drawn}"][aria-busy="false"]')
    canvas.wait_for()
    return canvas


def live_places(page, card="map"):
    """Where on its canvas each point of one of Tune's maps is."""
    flat = page.locator(f".st-key-tune-{card} .tune-map").evaluate("m => [...m.controller.places]")
    return np.reshape(flat, (-1, 2))


def map_point(page, x, y, side=0):
    """Where on the screen the point (x, y) of a map is."""
    return (
        page.locator(".map-root")
        .nth(side)
        .evaluate(
            """({ controller: { canvas, camera, scene } }, [x, y]) => {
            const { centre, unit } = scene.frame, box = canvas.getBoundingClientRect();
            const [u, v] = [(x - centre[0]) / unit, (y - centre[1]) / unit];
            return [box.x + camera.x(u), box.y + camera.y(v)];
        }""",
            [float(x), float(y)],
        )
    )


def centre_of(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def lasso(page, corners, side=0):
    first, *others = (map_point(page, *corner, side) for corner in corners)
    page.mouse.move(*first)
    page.mouse.down()
    for place in others:
        page.mouse.move(*place, steps=3)
    page.mouse.up()


def chart_point(page, chart, x, y):
    """Where on the screen the point (x, y) of a Plotly chart is."""
    return chart.locator(".js-plotly-plot").evaluate(
        """(plot, [x, y]) => {
            const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect();
            return [box.x + xaxis._offset + xaxis.l2p(x), box.y + yaxis._offset + yaxis.l2p(y)];
        }""",
        [float(x), float(y)],
    )
