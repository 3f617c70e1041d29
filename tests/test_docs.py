"""The manual's examples run, and its links lead somewhere."""

import re

import pytest

from diffred_core.cli.commands import cli
from tests import manual
from tests.manual import PAGES


@pytest.mark.parametrize("page", manual.pages_with("python", "console"))
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    manual.run(page)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_flag_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in PAGES).replace("_", "-")
    for command in cli.commands.values():
        for option in command.params:
            flag = max(option.opts, key=len).replace("_", "-")
            assert flag in manual or f"`{flag.lstrip('-')}`" in manual, flag
