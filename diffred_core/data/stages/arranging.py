"""The options that choose rows and columns, for files that hold a matrix and not a table."""

from collections.abc import Sequence

import pandas as pd
from scipy import sparse

from diffred_core.data.dataset import is_on_disk, numbered_names
from diffred_core.data.job import Draft, Job, lacking_columns, listed, unique_names, unknown
from diffred_core.data.tables.selection import choose_label
from diffred_core.errors import InputError
from diffred_core.support.text import counted


def arrange_matrix(draft: Draft, job: Job) -> None:
    options = job.options
    if not (hasattr(draft.X, "prefers_rows") or draft.image_shape or draft.images or job.is_turned):
        job.offer("transpose")
    if options.transpose and not job.is_turned:
        _transpose(draft, job)
        options = job.options
    if len(draft.metadata.columns) == 0:
        draft.metadata = pd.DataFrame(index=pd.RangeIndex(draft.X.shape[0]))
    names = draft.names or numbered_names(draft.X.shape[1])
    for name in (options.text_column, options.vector_column, *options.include):
        if name and (name not in options.include or name not in names):
            raise InputError(
                f"{job.name} holds a matrix, not a table, so {listed([name])} cannot become a "
                "feature. Leave that option out."
            )
    label = [options.label] if options.label and options.label in names else []
    if label and label[0] in draft.metadata:
        label = []
    if moved := list(dict.fromkeys([*label, *options.exclude])):
        _move_to_metadata(draft, names, moved, job)
    wanted = job.like and job.like.feature_names
    if wanted and draft.names and list(draft.names) != wanted:
        _match_names(draft, wanted, job)


def _transpose(draft: Draft, job: Job) -> None:
    if hasattr(draft.X, "prefers_rows"):
        raise InputError("Images read from disk cannot be transposed. Turn off that option.")
    job.offer("transpose")
    row_names = draft.metadata[draft.id_column].astype(str).tolist() if draft.id_column else None
    if draft.names and not is_on_disk(draft.X) and draft.about_columns.empty:
        asked = set(draft.names).intersection(job.options.exclude).difference(row_names or ())
        if left_out := job.take_columns(asked)[1].union((job.like and job.like.not_samples) or ()):
            kept = [at for at, name in enumerate(draft.names) if name not in left_out]
            draft.X, draft.names = draft.X[:, kept], [draft.names[at] for at in kept]
            job.findings.descriptors = sorted(left_out)
    if lost := [name for name in draft.metadata.columns if name != draft.id_column]:
        job.note(f"Left out {listed(lost)}, which described the former rows.")
    draft.X = sparse.csr_array(draft.X.T) if sparse.issparse(draft.X) else draft.X.T
    draft.metadata = pd.DataFrame({"row name": list(draft.names)} if draft.names else {})
    for name, values in draft.about_columns.items():
        draft.metadata[name] = values
    draft.id_column = "row name" if draft.names else None
    draft.names = row_names and unique_names(row_names, job)
    draft.label = choose_label(draft.metadata, draft.about_columns, draft.about_columns)
    draft.text_column = draft.image_shape = draft.images = None
    draft.layouts = {}
    job.note("Swapped rows and columns.")


def _move_to_metadata(draft: Draft, names: Sequence[str], moved: list[str], job: Job) -> None:
    for name in moved:
        if name not in names:
            raise unknown("column", name, names[:5000], job.name)
    if is_on_disk(draft.X):
        raise InputError(
            f"{job.name} is read from disk, so columns cannot be taken out of it. Save it without "
            f"{listed(moved)}; labels can come in a labels file."
        )
    positions = {name: at for at, name in enumerate(names)}
    for name in moved:
        column = draft.X[:, [positions.pop(name)]]
        draft.metadata[name] = (column.toarray() if sparse.issparse(column) else column).ravel()
    draft.X, draft.names = draft.X[:, list(positions.values())], list(positions)
    draft.image_shape = None
    job.note(f"Kept out of the features, as asked: {listed(moved)}.")


def _match_names(draft: Draft, wanted: list[str], job: Job) -> None:
    positions = {name: at for at, name in enumerate(draft.names or ())}
    if absent := [name for name in wanted if name not in positions]:
        raise lacking_columns(absent, job.name)
    if n_extra := len(positions) - len(wanted):
        job.note(f"Left out {counted(n_extra, 'column')} that the model does not use.")
    draft.X, draft.names = draft.X[:, [positions[name] for name in wanted]], wanted
