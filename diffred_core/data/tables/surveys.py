"""What a survey tool records about a response, besides its answers."""

import re

_IMPORT_ID = re.compile(r"""\{["']ImportId["']:\s*["']([^"']*)""")
# Qualtrics' own fields, in its present and its older export, and a question's timers and order.
_QUALTRICS_OWN = re.compile(
    r"(?i)status|progress|duration|finished|location(latitude|longitude|accuracy)"
    r"|externalDataReference|Q_(Recaptcha|RelevantID|BallotBox|TotalDuration|Duplicate)\w*"
    r"|(\d+_)?QID\d+[-_]((FIRST|LAST)_CLICK|PAGE_SUBMIT|CLICK_COUNT|DO)|(BL|FL)_\w+_DO"
)
# The headings of Qualtrics, LimeSurvey, SurveyMonkey, Prolific and Mechanical Turk.
_HEADINGS = re.compile(
    r"progress|duration(inseconds)?|finished|status|location(latitude|longitude|accuracy)"
    r"|(start|end|recorded|submit)date|ipaddress|(response|respondent|collector|submission)id"
    r"|lastpage|seed|startlanguage|interviewtime|totaltime|timetaken|totalapprovals"
    r"|worktimeinseconds|\w*(firstclick|lastclick|pagesubmit|clickcount)"
)
_TELLING = re.compile(
    r"durationinseconds|(response|respondent)id|lastpage|totalapprovals|worktimeinseconds"
    r"|\w*pagesubmit"
)


def declared_bookkeeping(extra_headers: list[list[str]], width: int) -> list[int]:
    """The columns that Qualtrics' row of import IDs marks as its own."""
    return [
        at
        for cells in extra_headers
        for at, cell in enumerate(cells[:width])
        if (found := _IMPORT_ID.match(cell)) and _QUALTRICS_OWN.fullmatch(found[1])
    ]


def named_like_bookkeeping(names: list[str]) -> set[str]:
    """“Progress” or “Duration” may be a measurement, so a more telling heading is needed too."""
    plain = {name: re.sub(r"[\W_]", "", name).lower() for name in names[:2000]}
    if not any(map(_TELLING.fullmatch, plain.values())):
        return set()
    return {name for name, letters in plain.items() if _HEADINGS.fullmatch(letters)}
