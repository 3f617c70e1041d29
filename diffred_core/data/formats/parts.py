"""Which matrix to read, where a file holds several."""

from diffred_core.data.job import Job, listed, quoted, unknown


def choose_part(parts: list[str], job: Job) -> str:
    """The one that the options or the recipe name, else the first."""
    remembered = job.like.part if job.like and job.like.part in parts else None
    part = job.options.array or remembered or parts[0]
    if part not in parts:
        raise unknown("array", part, parts, job.name)
    job.findings.parts = parts
    job.offer(array=part)
    if others := [other for other in parts if other != part]:
        job.note(f"Read {quoted(part)}. The array option can choose {listed(others)}.")
    return part
