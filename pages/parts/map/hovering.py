"""What is said of the row under the pointer."""

from pages.parts.map.controls import colour_of
from pages.parts.map.view import MapView
from pages.runtime.workspace import Workspace
from pages.widgets.peek import peeking


def answer_hovers(view: MapView) -> None:
    workspace, placing = view.workspace, view.placing
    kind, coloured = colour_of(workspace)
    peeking(
        workspace.dataset,
        data_mark(workspace),
        coloured * (kind == "metadata"),
        lambda: placing.result.dataset if placing and placing.result else None,
    )


def data_mark(workspace: Workspace) -> str:
    """Changes whenever what is said of a row may."""
    second = workspace.visit.exploration.second_file
    return f"{hash((workspace.identity, colour_of(workspace), second)):x}"
