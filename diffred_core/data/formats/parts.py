"""Which matrix or sheet to read, where a file holds several."""

from collections.abc import Iterable

from diffred_core.data.job import Job, listed, quoted, unknown


def wanted_part(option: str, parts: list[str], job: Job, known: Iterable[str] = ()) -> str | None:
    """The one that this option, or else the recipe, names. The option may name any `known`."""
    job.findings.parts, known = parts, list(known) or parts
    if (asked := getattr(job.options, option)) and asked not in known:
        raise unknown(option, asked, known, job.name)
    return asked or (job.like.part if job.like and job.like.part in parts else None)


def choose_part(parts: list[str], job: Job) -> str:
    """The one that is wanted, else the first."""
    part = wanted_part("array", parts, job) or parts[0]
    job.offer(array=part)
    if others := [other for other in parts if other != part]:
        job.note(f"Read {quoted(part)}. The array option can choose {listed(others)}.")
    return part
