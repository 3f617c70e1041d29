"""The `compare` command."""

import json
from dataclasses import asdict
from typing import Any

import click

from diffred_core.cli.terminal import say, say_notes
from diffred_core.comparison import score_methods
from diffred_core.data.options import ReadOptions
from diffred_core.data.source import Source
from diffred_core.matrix.disk_cache import cache_of
from diffred_core.rivals.methods import measure_names, parse_methods, verdict, written


def compare_file(
    file: str,
    *,
    methods: str,
    read_options: ReadOptions,
    preprocess: str | None,
    as_json: bool,
    **wishes: Any,
) -> None:
    names = parse_methods(methods)
    source = Source.parse(file, read_options)
    dataset, preprocess = source.load(), preprocess or source.usual_preprocessing
    store = cache_of(source, dataset, preprocess)
    say_notes(dataset.notes_under(preprocess))
    scores, contest = score_methods(
        dataset.cells, names, preprocess=preprocess, store=store, **wishes
    )
    say_notes([contest.note])
    if as_json:
        click.echo(json.dumps([asdict(score) for score in scores], indent=2))
        say(verdict(scores, contest.sampled))
        return
    line, titles = "{:<22}{:>4}{:>15}{:>11}{:>18}{:>9}  {}".format, measure_names(contest.sampled)
    click.echo(line("Method", "d", *titles.values(), "Seconds", "").rstrip())
    for score in scores:
        numbers = (written(measure, getattr(score, measure)) for measure in (*titles, "seconds"))
        click.echo(
            line(score.title, score.dimension or "", *numbers, score.error or score.note).rstrip()
        )
    click.echo(f"\n{verdict(scores, contest.sampled)}")
