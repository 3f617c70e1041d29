"""Running the code of the manual's pages."""

import contextlib
import io
import re
import shlex

import pytest
from click.testing import CliRunner

from diffred_core.cli.commands import cli
from diffred_core.support.files import APP_FOLDER

PAGES = [APP_FOLDER / "README.md", *sorted((APP_FOLDER / "docs").rglob("*.md"))]
_BLOCK = re.compile(r"^```(python|py|console|output)\n(.*?)^```", re.MULTILINE | re.DOTALL)
_FIGURE = re.compile(r"\d+\.\d+")


def pages_with(*languages):
    """A `py` block needs a real encoder. An `output` block is what the block before it prints."""
    return [
        pytest.param(page, id=page.name)
        for page in PAGES
        if any(language in languages for language, _ in _BLOCK.findall(page.read_text("utf-8")))
    ]


def run(page, *, with_encoders=False):
    """Returns what its last block printed."""
    variables, said = {}, ""
    for language, code in _BLOCK.findall(page.read_text("utf-8")):
        if language == "output":
            assert _FIGURE.sub("", said) == _FIGURE.sub("", code)
            printed, shown = (list(map(float, _FIGURE.findall(each))) for each in (said, code))
            assert printed == pytest.approx(shown, abs=0.011)
        elif language == "console":
            for line in code.replace("\\\n", "").splitlines():
                prompt, program, *arguments = shlex.split(line)
                assert (prompt, program) == ("$", "diffred-explorer")
                result = CliRunner().invoke(cli, arguments)
                assert result.exit_code == 0, result.output
        elif language == "python" or with_encoders:
            with contextlib.redirect_stdout(io.StringIO()) as output:
                exec(code, variables)
            said = output.getvalue()
    return said
