"""What a map asks for as it is used: the row under the pointer, and the pictures in view."""

from pages.parts.map.controls import colour_of
from pages.parts.map.view import MapView
from pages.runtime.workspace import Workspace
from pages.widgets.peek import peeking
from pages.widgets.picture_line import picture_line


def answer_hovers(view: MapView) -> None:
    workspace = view.workspace
    kind, coloured = colour_of(workspace)
    peeking(workspace.dataset, data_mark(workspace), coloured * (kind == "metadata"))
    if workspace.dataset.has_pictures:
        picture_line(workspace.dataset, workspace.identity)


def data_mark(workspace: Workspace) -> str:
    """Changes whenever what is said of a row may."""
    return f"{hash((workspace.identity, colour_of(workspace))):x}"
