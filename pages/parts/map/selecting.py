"""Changing the selection, which is one for every map, chart and table of the page."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import streamlit as st

from diffred_core.viewer.conditions import MAP, MODES, Condition, Nearest, bits_of, joined
from pages.runtime.workspace import Workspace

Act = dict[str, Any]
_LONGEST_TITLE = 200


def hear(key: str, do: Callable[[Act], object]) -> bool:
    """Do the new acts of the component with this key, if it has any. `done` says how far."""
    acts = [act for act in st.session_state.get(key, {}).get("acts") or [] if act["id"] > done(key)]
    for act in acts:
        st.session_state[f"{key} done"] = act["id"]
        # The browser may be late, with something that belonged to another map.
        with suppress(KeyError, IndexError, TypeError, ValueError):
            do(act)
    return bool(acts)


def done(key: str) -> int:
    return st.session_state.get(f"{key} done", 0)


def pick(
    workspace: Workspace,
    rows: np.ndarray,
    act: Act,
    *,
    source: str = MAP,
    column: str | None = None,
    alone: bool = False,
    verdict: str = "",
    nearest: tuple[Nearest, ...] = (),
) -> None:
    """Make a condition of `rows`, under the act's title and in its mode, or else the visitor's.

    If it stands `alone`, the other conditions wait until it is removed.
    """
    exploration, n_rows = workspace.visit.exploration, workspace.n_rows
    title = str(act["title"])[: _LONGEST_TITLE if source == MAP else None]
    join = "new" if alone else "within"
    condition = Condition(source, column, (title,), bits_of(rows, n_rows), join, verdict, nearest)
    mode = act["mode"] if act.get("mode") in MODES else exploration.mode
    exploration.select(joined(exploration.conditions, condition, mode), n_rows)


def pick_row(workspace: Workspace, act: Act) -> None:
    row = range(workspace.n_rows).index(act["row"])
    title = f"Row {workspace.dataset.input_positions[row] + 1:,}"
    pick(workspace, np.array([row]), act | {"title": title}, alone=True)


def remove(workspace: Workspace, test: Callable[[Condition], bool] = lambda _: True) -> None:
    exploration = workspace.visit.exploration
    kept = tuple(each for each in exploration.conditions if not test(each))
    exploration.select(kept, workspace.n_rows)
