"""Check an installed copy, from another folder: `python -m tests.installed ENVIRONMENT [PREFIX…]`.

The PREFIX is a command that runs the copy as another user.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect

from tests.browser import driving

_LIBRARY = """
import os, pandas, diffred_core
assert os.getuid(), "This check is for an ordinary user."
pandas.read_csv("out.csv").to_parquet("out.parquet")
with diffred_core.explore("out.parquet", open_browser=False) as running:
    assert len(running.to_frame()) == 1797
"""


def check(environment, prefix):
    (packages,) = environment.glob("lib/python*/site-packages")
    assert not any((packages / name).exists() for name in ("pages", "assets", "app.py", "tests"))
    with tempfile.TemporaryDirectory(dir=environment.parent) as folder:
        Path(folder).chmod(0o777)
        prefix = [*prefix, "env", "-u", "XDG_CACHE_HOME", f"HOME={folder}", f"TMPDIR={folder}"]
        command = [*prefix, environment / "bin" / "diffred-explorer"]
        embed = [*command, "embed", "example:digits", "-o", "out.csv", "--map", "tsne", "--json"]
        assert json.loads(subprocess.check_output(embed, cwd=folder))["n_rows"] == 1797
        subprocess.run(
            [*prefix, environment / "bin" / "python", "-c", _LIBRARY], cwd=folder, check=True
        )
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
    check(Path(sys.argv[1]).resolve(), sys.argv[2:])
