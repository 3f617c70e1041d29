import ast
import doctest
import subprocess
import sys
from importlib import import_module

import pytest

import diffred_core
from diffred_core.support.files import APP_FOLDER


def test_heavy_libraries_load_on_first_use_only():
    code = "import sys, diffred_core.cli.embed, diffred_core.data.reading; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"streamlit", "umap", "numba", "dask", "sklearn", "h5py", "plotly"} & set(loaded)
    assert not {"onnxruntime", "huggingface_hub", "py3langid", "torch"} & set(loaded)


@pytest.mark.parametrize("name", diffred_core.__all__)
def test_each_public_name_has_an_example_that_runs(name):
    public = getattr(diffred_core, name)
    (example,) = doctest.DocTestFinder(recurse=False).find(
        public, globs=dict(vars(import_module(public.__module__)))
    )
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > failed == 0


def test_the_benchmarks_still_find_what_they_import():
    code = "".join(file.read_text("utf-8") for file in (APP_FOLDER / "benchmarks").glob("*.py"))
    ours = [
        node
        for node in ast.walk(ast.parse(code))
        if isinstance(node, ast.ImportFrom) and node.module.startswith(("diffred_core", "pages"))
    ]
    assert len(ours) > 20
    for node in ours:
        exec(ast.unparse(node), {})
