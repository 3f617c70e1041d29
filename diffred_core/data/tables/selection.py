"""Which columns of a table become features: by their roles and the options, or by a recipe."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import pandas as pd

from diffred_core.data.dataset import Proposal
from diffred_core.data.job import Job, lacking_columns, listed, quoted, unknown
from diffred_core.data.meaning import wants_encoder
from diffred_core.data.recipe import Recipe, coded_width
from diffred_core.data.rules import Rule
from diffred_core.data.tables import headings, meanings, surveys
from diffred_core.data.tables.codings import Coding, learn_coding
from diffred_core.data.tables.headings import Role
from diffred_core.data.tables.parsing import Parsed
from diffred_core.data.tables.prose import long_categories, text_to_take, warn_of_file_names
from diffred_core.data.tables.table import Table
from diffred_core.data.tables.vectors import displaces, hides_vectors, look_at
from diffred_core.errors import InputError
from diffred_core.support.text import counted

# The position of each chosen column, in order, with its coding unless it holds plain numbers.
Selection = dict[int, Coding | None]
_NOTED_ROLES = [Role.INDEX, Role.ID, Role.DATE, Role.LABEL, Role.LAYOUT, Role.TALLY]
_NOTED_ROLES += [Role.DECLARED, Role.BOOKKEEPING, Role.NUMBER, Role.VECTOR]
_MOST_DOUBTS = 3


@dataclass(frozen=True)
class Survey:
    table: Table
    parsed: Parsed
    roles: list[Role]

    def having(self, *roles: Role) -> list[str]:
        return [n for n, role in zip(self.table.names, self.roles, strict=True) if role in roles]


def choose_label(metadata: pd.DataFrame, named: Iterable[str], others: Iterable[str]) -> str | None:
    """The plainest of the `named` that says "label", else the first of `others`; not a constant."""
    ranks = {name: rank for name in named if (rank := headings.label_rank(name)) is not None}
    candidates = [*sorted(ranks, key=ranks.__getitem__), *others]
    varied = (name for name in candidates if len(metadata) < 2 or metadata[name].nunique() > 1)
    return next(varied, None)


def choose_columns(survey: Survey, job: Job) -> Selection:
    table, options = survey.table, job.options
    known = set(table.names)
    for name in (*options.include, *options.exclude, options.text_column, options.vector_column):
        if name and name not in known:
            raise unknown("column", name, table.names, job.name)
    barred = {*options.exclude, options.label}
    vectors = [name for name in survey.having(Role.VECTOR) if name not in barred]
    sole = options.text_column or options.vector_column
    if not sole and options.vector_column is None and vectors and not wants_encoder(job):
        sole = _likeliest_vectors(survey, vectors, barred, job)

    may_be_text = not sole and options.text_column is None
    if may_be_text and (text := text_to_take(table, survey.roles, barred, job)):
        job.options = options = replace(options, text_column=text)
        sole = text
    chosen: Selection = {}
    for at, (name, role) in enumerate(zip(table.names, survey.roles, strict=True)):
        if name == sole and options.text_column:
            kind = "encoder" if wants_encoder(job) else "text"
            job.offer("encoder")
            warn_of_file_names(name, table.columns[at], job)
        elif name == sole:
            kind = "vector"
        elif name in options.include:
            kind = _kind_when_included(survey, at, job)
        elif name in barred:
            continue
        elif role is Role.NUMBER and not sole:
            kind = "number"
        elif role is Role.CATEGORY and options.categories != "ignore":
            kind = options.categories
        else:
            continue
        chosen[at] = None if kind == "number" else learn_coding(kind, name, table.columns[at], job)
    if not chosen:
        raise _no_features(survey, job)

    # The samples' names in a transposed table were never a column.
    first = int(table.has_row_names and bool(job.findings.samples))
    aside = [at for at in range(first, len(table.names)) if at not in chosen]
    job.offer("include", "exclude")
    job.findings.used = [table.names[at] for at in chosen]
    job.findings.set_aside = [
        table.names[at] for at in aside if survey.roles[at] not in (Role.EMPTY, Role.OTHER)
    ]
    job.findings.texts = survey.having(Role.TEXT, Role.NAME) + long_categories(table, survey.roles)
    job.findings.vectors = survey.having(Role.VECTOR)
    if survey.having(Role.CATEGORY):
        job.offer("categories")
    if job.findings.texts or options.text_column:
        job.offer("text_column")
    if job.findings.vectors or options.vector_column:
        job.offer(vector_column=None if options.text_column else sole)
    report_codings({table.names[at]: coding for at, coding in chosen.items() if coding}, job)
    _report_set_aside(survey, [at for at in aside if table.names[at] not in barred], job)
    if not (sole or options.distances):
        _report_doubts(survey, [at for at, coding in chosen.items() if coding is None], job)
    if options.exclude:
        job.note(f"Kept out of the features, as asked: {listed(options.exclude)}.")
    return chosen


def match_columns(survey: Survey, like: Recipe, job: Job) -> Selection:
    """The columns that `like` names or, if one side has no names, as many as it had."""
    table = survey.table
    wanted = like.columns or like.feature_names
    positions = {name: at for at, name in enumerate(table.names)}
    if wanted and (table.has_header or like.codings) and like.header is not False:
        if absent := [name for name in wanted if name not in positions]:
            raise lacking_columns(absent, job.name)
        for name in wanted:
            at = positions[name]
            if name not in like.codings and survey.parsed.n_texts[at] > survey.parsed.n_numbers[at]:
                raise InputError(
                    f"The column {quoted(name)} of {job.name} holds text, but the model needs "
                    "numbers there. Mend it, or check the decimal option."
                )
        return {positions[name]: like.codings.get(name) for name in wanted}
    numeric = [at for at, n in enumerate(table.names) if survey.parsed.is_numeric(at)]
    if wanted and like.header is False and set(wanted) <= set(positions):
        # Generated names are positions, which hold only if the other columns are still there.
        by_position = {positions[name]: like.codings.get(name) for name in wanted}
        parsed = survey.parsed
        if like.codings or all(
            parsed.n_numbers[at] or not parsed.n_texts[at] for at in by_position
        ):
            job.note("Matched the columns by their positions, since names are lacking.")
            return by_position
    gappy = [at for at, role in enumerate(survey.roles) if role is Role.EMPTY]
    plain = [at for at in numeric if survey.roles[at] is Role.NUMBER]
    for candidates in (numeric, plain, sorted(numeric + gappy), sorted(plain + gappy)):
        if len(candidates) == like.width:
            job.note("Matched the columns by their order, since names are lacking.")
            return dict.fromkeys(candidates)
    return choose_columns(survey, job)


def _likeliest_vectors(
    survey: Survey, vectors: list[str], barred: set[str | None], job: Job
) -> str | None:
    columns = dict(zip(survey.table.names, survey.table.columns, strict=True))
    if not job.follows(Rule.BEST_VECTORS):
        return max(vectors, key=lambda name: columns[name].nbytes)
    looks = {name: look_at(name, columns[name]) for name in vectors}
    best = max(looks, key=looks.__getitem__)
    if not displaces(looks[best], len(set(survey.having(Role.NUMBER)) - barred)):
        return None
    if not looks[best].is_no_bookkeeping:
        job.warn(
            f"{quoted(best)} looks like token IDs or a mask, between which distances mean little, "
            "but the file has no other numbers. Embed the text, or use the text column option."
        )
    return best


def _report_doubts(survey: Survey, used: list[int], job: Job) -> None:
    """Name the features that may be a class or a response, where that is not clear."""
    names, values = survey.table.names, survey.parsed.values
    is_sideways = any("transpose" in wish.options for wish in job.findings.proposals.values())
    if len(used) < 3 or is_sideways:
        return
    about = surveys.named_like_bookkeeping(names).difference(job.options.include)
    if found := tuple(names[at] for at in used if names[at] in about):
        job.warn(
            f"The features include {listed(found)}, named like a survey's bookkeeping and not its "
            "answers. The exclude option leaves columns out.",
            Proposal("Exclude them", {"exclude": found}),
        )
    unlike = [] if job.findings.samples else meanings.beside_a_run([names[at] for at in used])[0]
    doubts = dict.fromkeys(unlike, "is named unlike the numbered columns beside it")
    if job.options.label is None and not survey.having(Role.LABEL):
        # Among ratings or counts, a few whole values are nothing special.
        probes = used[1:-1][:: 1 + len(used) // 20]
        if 2 * sum(meanings.is_class_like(values[at][:1000]) for at in probes) < len(probes):
            hinted = [
                at for at in used[:20] + used[-20:] if headings.hints_at_a_response(names[at])
            ]
            for at in (used[-1], used[0], *hinted):
                if meanings.is_class_like(values[at]):
                    doubts[names[at]] = "holds only a few whole numbers, as a class would"
        for at in (used[-1], used[0]):
            if headings.hints_at_a_response(names[at]):
                doubts.setdefault(names[at], "is named like a response")
    doubted = [name for name in doubts if name not in job.options.include]
    if len(doubted) > _MOST_DOUBTS:
        job.warn(
            f"{listed(doubted)} are features, though unlike the other columns. If they describe "
            "the samples, name them in the exclude option.",
            Proposal("Exclude them", {"exclude": tuple(doubted)}),
        )
        return
    for name in doubted:
        job.warn(
            f"{quoted(name)} is a feature, but {doubts[name]}. If it is a class or a response, "
            "name it in the label option.",
            Proposal("Make it the label", {"label": name}),
        )


def _kind_when_included(survey: Survey, at: int, job: Job) -> str:
    role, name = survey.roles[at], survey.table.names[at]
    if role in (Role.EMPTY, Role.OTHER):
        raise InputError(f"The column {quoted(name)} is {role.value}, so it cannot be included.")
    if role is Role.VECTOR:
        return "vector"
    if role is Role.MIXED or survey.parsed.is_numeric(at):
        return "number"
    if role is Role.TEXT:
        return "text"
    if job.options.categories != "ignore":
        return job.options.categories
    return "ordinal" if role is Role.DATE else "onehot"


def report_codings(coded: dict[str, Coding], job: Job) -> None:
    for kind, how in (
        ("onehot", "one-hot, a feature for each category"),
        ("ordinal", "0, 1, 2… in alphabetical order"),
    ):
        if names := [name for name, coding in coded.items() if coding["kind"] == kind]:
            job.note(f"Coded {listed(names)} as {how}.")
    for name, coding in coded.items():
        width = coded_width(coding)
        if coding["kind"] == "vector":
            job.note(f"The vectors in {quoted(name)} give {counted(width, 'feature')}.")
        elif coding["kind"] == "text":
            job.note(f"The text in {quoted(name)} became TF-IDF over {counted(width, 'word')}.")
        elif coding["kind"] == "encoder" and job.encoder:
            job.note(
                f"The encoder {job.encoder.title} turned the text in {quoted(name)} into "
                f"{counted(width, 'feature')}, by its meaning."
            )


def _report_set_aside(survey: Survey, aside: list[int], job: Job) -> None:
    names, roles = survey.table.names, survey.roles

    def having(*wanted: Role) -> list[str]:
        return [names[at] for at in aside if roles[at] in wanted]

    reasons = [
        f"{listed(found)} as {role.value}" for role in _NOTED_ROLES if (found := having(role))
    ]
    if reasons:
        job.note(f"Set aside {'; '.join(reasons)}. The include option puts a column back.")
    if found := having(Role.RESPONSE):
        job.note(
            f"Set aside {listed(found)} as {Role.RESPONSE.value}, since the other columns are "
            "points on one axis, such as wavelengths. The include option puts a column back.",
            Proposal("Use as features", {"include": tuple(found)}),
        )
    if found := having(Role.CATEGORY):
        # A lone category is most likely the label.
        can_code = len(found) > 1 or bool(survey.having(Role.LABEL))
        job.note(
            f"Kept {listed(found)} as metadata. The categories option makes features of "
            f"{'it' if len(found) == 1 else 'them'}.",
            Proposal("Code as one-hot", {"categories": "onehot"}) if can_code else None,
        )
    if found := having(Role.NAME, Role.TEXT, Role.OTHER):
        job.note(f"Kept the text of {listed(found)} as metadata.")
    for name in having(Role.NAME, Role.TEXT, Role.OTHER, Role.CATEGORY)[:50]:
        column = survey.table.columns[names.index(name)]
        if Role.VECTOR not in roles and hides_vectors(name, column):
            job.warn(
                f"{quoted(name)} holds vectors in records or in Base64, which are not used. Save "
                "the file with one list of numbers a row, in a field of its own."
            )
    if found := having(Role.EMPTY):
        job.note(f"Set aside, with no values at all: {listed(found)}.")
    if found := having(Role.MIXED):
        job.warn(
            f"Set aside {listed(found)} as {Role.MIXED.value}. With the include option, the "
            "numbers are used and the text counts as missing.",
            Proposal("Use the numbers", {"include": tuple(found)}),
        )


def _no_features(survey: Survey, job: Job) -> InputError:
    table = survey.table
    numeric = [name for at, name in enumerate(table.names) if survey.parsed.is_numeric(at)]
    if numeric:
        return InputError(
            f"{job.name} has no numeric column left, with {listed(numeric)} set aside. Put one "
            "back with the include option."
        )
    if texts := survey.having(Role.TEXT):
        remedy = f"To use the words in {quoted(texts[0])}, name it in the text column option."
    elif survey.having(Role.CATEGORY) and len(table.names) > 1:
        remedy = "To use its categories, set the categories option to onehot or ordinal."
    else:
        remedy = "If it does hold numbers, check the separator option and the decimal option."
        if len(table.names) == 1 and survey.having(Role.NAME):
            remedy += " To use its words, name it in the text column option."
    return InputError(f"{job.name} has no numeric column, only {listed(table.names)}. {remedy}")
