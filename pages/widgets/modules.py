"""Components whose scripts are ES modules, which the browser fetches from `assets/scripts`."""

import json
import zlib
from collections.abc import Callable
from functools import cache
from typing import Any

import streamlit as st

from diffred_core.support.files import ASSETS, asset
from pages.runtime import internals

_FOLDER = ASSETS / "scripts"


def module_component(name: str, entry: str, style: str | None = None) -> Callable[..., Any]:
    """The component that is the default export of the script `entry`."""
    # Two lines, or Streamlit would take it for a file's name.
    script = f"const at = new URL({_address(entry)}, document.baseURI);\n"
    script += "export default (await import(at)).default;"
    css = style and asset(style)
    return st.components.v2.component(name, js=script, css=css, isolate_styles=False)


def preload(*entries: str) -> None:
    """Have the browser fetch these scripts, and all that they import, before they are needed."""
    imports = (f"import(new URL({_address(entry)}, document.baseURI));" for entry in entries)
    st.container(key="preload").html(
        f"<script>{''.join(imports)}</script>", unsafe_allow_javascript=True
    )


def _address(entry: str) -> str:
    return json.dumps(f"{internals.serve_folder(f'scripts-{_edition()}', _FOLDER)}/{entry}")


@cache
def _edition() -> str:
    """Part of the address, so that no browser or proxy keeps an older release's scripts."""
    scripts = b"".join(path.read_bytes() for path in sorted(_FOLDER.rglob("*.js")))
    return f"{zlib.crc32(scripts):x}"
