"""Which column of free text is a table's data, where no option names one."""

from collections.abc import Collection

import pyarrow as pa
import pyarrow.compute as pc

from diffred_core.data.dataset import Proposal
from diffred_core.data.formats.members import is_image
from diffred_core.data.job import Job, listed, quoted
from diffred_core.data.meaning import nothing_to_encode, wants_encoder
from diffred_core.data.tables.headings import Role
from diffred_core.data.tables.table import Table, as_text
from diffred_core.data.tables.vectors import hides_vectors

_FEW_NUMBERS, _LONG_BYTES = 3, 40


def text_to_take(
    table: Table, roles: list[Role], barred: Collection[str | None], job: Job
) -> str | None:
    """The text of a table that has hardly any numbers, if it is taken. Else it is proposed."""
    options = job.options
    usable = {n: role for n, role in zip(table.names, roles, strict=True) if n not in barred}
    numbers = [name for name, role in usable.items() if role is Role.NUMBER]
    is_chosen = options.include or options.categories != "ignore" or options.distances or job.like
    if not wants_encoder(job) and (len(numbers) > _FEW_NUMBERS or is_chosen):
        return None
    text = table.text or _likeliest(table, usable, wants_encoder(job))
    if text is None and wants_encoder(job):
        raise nothing_to_encode(job)
    if text is None:
        return None
    is_alone = table.text or len(table.names) - table.has_row_names == 1
    if is_alone or wants_encoder(job):
        job.offer(text_column=text)
        return text
    if job.takes_text and len(numbers) < 2 and usable[text] is Role.TEXT:
        job.offer(text_column=text)
        beside = f", and not the one numeric column, {quoted(numbers[0])}" if numbers else ""
        job.warn(
            f"Took the text in {quoted(text)} as the data{beside}.",
            Proposal("Use the number", {"text_column": ""}) if numbers else None,
        )
        return text
    if numbers:
        job.warn(
            f"Only {listed(numbers)} {'places' if len(numbers) == 1 else 'place'} the rows, and "
            f"the text in {quoted(text)} plays no part. To map the text, name it in the text "
            "column option.",
            Proposal("Use the text", {"text_column": text}),
        )
    return None


def long_categories(table: Table, roles: list[Role]) -> list[str]:
    """Columns of a few sentences that repeat, which may still be chosen as the text."""
    columns = zip(table.names, table.columns, roles, strict=True)
    some = [(name, cells) for name, cells, role in columns if role is Role.CATEGORY][:50]
    return [name for name, cells in some if _mean_bytes(cells) >= _LONG_BYTES / 2]


def warn_of_file_names(name: str, column: pa.ChunkedArray, job: Job) -> None:
    """Their folders often name the classes, so a map of the names can look all too good."""
    cells = as_text(column[:200]).to_pylist()
    if 2 * sum(map(is_image, cells)) > len(cells):
        job.warn(
            f"{quoted(name)} holds the names of image files. The features come from those names, "
            "and no image was opened. To map the images, give their folder or a zip of it, with "
            "this table as the labels file."
        )


def _likeliest(table: Table, roles: dict[str, Role], takes_names: bool) -> str | None:
    cells = dict(zip(table.names, table.columns, strict=True))
    prose = [name for name, role in roles.items() if role is Role.TEXT]
    # Sentences that repeat are less surely the data.
    others = [name for name, role in roles.items() if role in (Role.NAME, Role.CATEGORY)][:50]
    long = [name for name in others if _mean_bytes(cells[name]) >= _LONG_BYTES]
    names = [name for name in others if takes_names and roles[name] is Role.NAME]
    texts = [name for name in (prose + long or names) if not hides_vectors(name, cells[name])]
    return max(texts, key=lambda name: (name in prose, cells[name].nbytes), default=None)


def _mean_bytes(column: pa.ChunkedArray) -> float:
    return pc.mean(pc.binary_length(as_text(column[:200]))).as_py()
