"""Text that UTF-8 cannot hold: half an emoji, or a byte of a file's name in another encoding."""

from typing import Any

import pandas as pd

from diffred_core.data.job import Job
from diffred_core.support.text import counted, mended, quoted


def about_mending(count: int, where: str) -> list[str]:
    return [
        f"{counted(count, 'text')} in {where} had a broken character, such as half an emoji. "
        "It was replaced by “\ufffd”."
    ] * (count > 0)


def well_formed(values: Any, name: object) -> tuple[Any, list[str]]:
    """A Series or an Index, and a note if it had to be mended."""
    kind = getattr(values.dtype, "categories", values).dtype
    if not pd.api.types.is_object_dtype(kind) and getattr(kind, "storage", "") != "python":
        return values, []
    cells = values.tolist()
    better = list(map(mended, cells))
    if count := sum(old is not new for old, new in zip(cells, better, strict=True)):
        index = {"index": values.index} if isinstance(values, pd.Series) else {}
        kind = pd.Series if index else pd.Index
        values = kind(better, dtype=object, name=values.name, **index)
    return values, about_mending(count, quoted(name))


def well_formed_frame(frame: pd.DataFrame, job: Job) -> pd.DataFrame:
    notes: list[str] = []
    for axis, (labels, name) in enumerate(((frame.index, "index"), (frame.columns, "headings"))):
        labels, said = well_formed(labels, name)
        frame, notes = frame.set_axis(labels, axis=axis) if said else frame, notes + said
    for at, kind in enumerate(frame.dtypes):
        if kind.kind == "O":
            column, said = well_formed(frame.iloc[:, at], frame.columns[at])
            if said:
                frame, notes = frame.copy(deep=False), notes + said
                frame.isetitem(at, column)
    for note in (note for note in notes if note not in job.notes):
        job.warn(note)
    return frame
