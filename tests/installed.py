"""Check an installed copy, from another folder: `python -m tests.installed ENVIRONMENT`."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect

from tests.browser import driving


def check(environment):
    (packages,) = environment.glob("lib/python*/site-packages")
    assert not any((packages / name).exists() for name in ("pages", "assets", "app.py", "tests"))
    command = [environment / "bin" / "diffred-explorer"]
    with tempfile.TemporaryDirectory() as folder:
        embed = [*command, "embed", "example:digits", "-o", "out.csv", "--map", "tsne", "--json"]
        assert json.loads(subprocess.check_output(embed, cwd=folder))["n_rows"] == 1797
        with driving.serving(command=command, cwd=folder) as server, driving.browsing() as browser:
            page = driving.new_page(browser, server.url)
            for address, drawn in (
                ("/map?data=digits", ".map-names button"),
                ("/map?data=digits&dimensions=3", ".live-picture canvas"),
                ("/", ".st-key-tune-picture [data-drawn]"),
                ("/", ".st-key-tune-map [data-drawn]"),
            ):
                page.goto(address)
                expect(page.locator(drawn).first).to_be_visible()
            expect(driving.readout(page, "stress")).to_contain_text("0.1")
            page.goto("/map?data=digits")
            lasso = page.get_by_role("button", name="Lasso")
            expect(lasso).to_have_css("color", "rgb(10, 125, 99)")
    print("The installed copy runs, with its theme and examples.")


if __name__ == "__main__":
    check(Path(sys.argv[1]).resolve())
