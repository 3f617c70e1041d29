import doctest
import subprocess
import sys
from importlib import import_module

import pytest

import diffred_core


def test_heavy_libraries_load_on_first_use_only():
    code = "import sys, diffred_core.cli.embed, diffred_core.data.reading; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"streamlit", "umap", "numba", "dask", "sklearn", "h5py", "plotly"} & set(loaded)


@pytest.mark.parametrize("name", diffred_core.__all__)
def test_each_public_name_has_an_example_that_runs(name):
    public = getattr(diffred_core, name)
    (example,) = doctest.DocTestFinder(recurse=False).find(
        public, globs=dict(vars(import_module(public.__module__)))
    )
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > failed == 0
