import nbformat
from nbclient import NotebookClient

from diffred_core.support.files import APP_FOLDER


def test_the_example_notebook_runs_in_a_real_kernel(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(APP_FOLDER))
    notebook = nbformat.read(APP_FOLDER / "docs" / "example.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", [])]
    pages = "".join(out.get("text/html", "") for out in outputs)
    assert "Neighbour recall" in pages
    assert '<iframe src="http://127.0.0.1:' in pages
    assert sum("application/vnd.plotly.v1+json" in out for out in outputs) == 2
