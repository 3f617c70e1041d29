"""Imports point against the flow of data, and only that way."""

import ast
import re
from functools import cache
from graphlib import TopologicalSorter

from diffred_core.support.files import APP_FOLDER

BASE = {"errors", "support"}
MEASURES = BASE | {"settings", "matrix", "measures"}
METHOD = MEASURES | {"method"}
CLUSTERS = METHOD | {"encoders", "data", "neighbours", "clusters"}
FIGURES = CLUSTERS | {"advice", "map_layout", "review", "viewer", "rivals", "plots"}
CORE = FIGURES | {"public", "lessons", "export"}
# Each package, and what it may import besides itself. `public` is the top of `diffred_core`,
# with `map_api`.
MAY_IMPORT = {
    "errors": set(),
    "support": {"errors"},
    "settings": BASE,
    "encoders": BASE,
    "data": BASE | {"settings", "encoders"},
    "matrix": BASE | {"data"},
    "measures": MEASURES,
    "method": METHOD,
    "advice": METHOD,
    "neighbours": METHOD,
    "clusters": CLUSTERS,
    "map_layout": CLUSTERS,
    "review": CLUSTERS | {"map_layout"},
    "viewer": CLUSTERS | {"advice", "map_layout", "review"},
    "rivals": METHOD | {"map_layout"},
    "plots": FIGURES,
    "public": FIGURES | {"export"},
    "lessons": FIGURES | {"public"},
    "export": FIGURES,
    "cli": CORE,
    "runtime": CORE | {"streamlit"},
    "widgets": CORE | {"streamlit", "runtime"},
    "parts": CORE | {"streamlit", "runtime", "widgets"},
    "page": CORE | {"streamlit", "runtime", "widgets", "parts"},
}


def layer(module):
    top, second, *_ = [*module.split("."), ""]
    if top == "diffred_core":
        return {"__main__": "cli", "__version__": None}.get(
            second, second if second in MAY_IMPORT else "public"
        )
    if top == "pages":
        return second if second in ("runtime", "widgets", "parts") else "page"
    return top if top == "streamlit" else None


@cache
def imports():
    """Pairs of a module and a full name that it imports, at any depth."""
    pairs = []
    for file in (*APP_FOLDER.glob("diffred_core/**/*.py"), *APP_FOLDER.glob("pages/**/*.py")):
        module = ".".join(file.relative_to(APP_FOLDER).with_suffix("").parts)
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                pairs += [(module, start + alias.name) for alias in node.names]
    return pairs


def test_no_import_points_the_wrong_way():
    assert [
        (module, name)
        for module, name in imports()
        if layer(name) not in {None, layer(module), *MAY_IMPORT[layer(module)]}
    ] == []


def test_no_modules_import_each_other_in_a_circle():
    pairs = imports()
    needs = {module: set() for module, _ in pairs}
    for module, name in pairs:
        needs[module].add(name if name in needs else name.rpartition(".")[0])
    TopologicalSorter(needs).prepare()  # Its error names the circle.


def test_a_pages_parts_are_its_own():
    for module, name in imports():
        if layer(name) == "parts":
            assert name.split(".")[2] == module.replace("parts.", "").split(".")[1], module


def test_one_module_reaches_into_streamlit():
    inner = ("streamlit.runtime", "streamlit.components", "streamlit.web")
    users = {module for module, name in imports() if name.startswith(inner)}
    assert users == {"pages.runtime.internals"}


def test_cells_are_read_only_where_changes_are_noticed():
    """Outside the reader, `X` may be asked for its shape and kind. Its cells are `cells`."""
    harmless = r"\.X\.(shape|nnz)|(issparse|is_lazy|is_on_disk)\(\S+\.X\)|>>> .*"
    for file in (*APP_FOLDER.glob("diffred_core/**/*.py"), *APP_FOLDER.glob("pages/**/*.py")):
        is_reader = file.is_relative_to(APP_FOLDER / "diffred_core/data")
        if not is_reader and file.stem not in ("borrowing", "cluster"):
            assert not re.search(r"\w\.X\b", re.sub(harmless, "", file.read_text("utf-8"))), file


def test_no_cached_property_has_one_lock_for_all_objects():
    users = {module for module, name in imports() if name == "functools.cached_property"}
    assert users == {"diffred_core.support.locks"}
