"""What deserves a look, as data for `assets/scripts/viewer/review_list.js`."""

from collections.abc import Callable
from typing import Any

from diffred_core.review.entries import Entry, Section


def listed_sections(
    sections: list[Section], more: Callable[[Entry], dict[str, Any]] = lambda _: {}
) -> list[dict[str, Any]]:
    """`more` adds to each entry. A part is known by its title after its entry's."""

    def listed(entry: Entry, key: str) -> dict[str, Any]:
        return more(entry) | {
            "key": key,
            "title": entry.title,
            "about": entry.about,
            "count": entry.count,
            "size": None if entry.rows is None else len(entry.rows),
            "parts": [listed(part, key_of(entry, part)) for part in entry.parts],
        }

    return [
        {
            "title": each.title,
            "note": each.note,
            "entries": [listed(e, e.title) for e in each.entries],
        }
        for each in sections
    ]


def entries_by_key(sections: list[Section]) -> dict[str, Entry]:
    entries = [entry for section in sections for entry in section.entries]
    parts = {key_of(entry, part): part for entry in entries for part in entry.parts}
    return {entry.title: entry for entry in entries} | parts


def key_of(entry: Entry, part: Entry) -> str:
    return f"{entry.title}: {part.title}"
