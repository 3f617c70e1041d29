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
from diffred_core.rivals.methods import parse_methods, verdict
from diffred_core.support.text import figure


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
    scores, note = score_methods(dataset.X, names, preprocess=preprocess, store=store, **wishes)
    source.require_unchanged(dataset)
    say_notes([note])
    if as_json:
        click.echo(json.dumps([asdict(score) for score in scores], indent=2))
        say(verdict(scores))
        return
    line = "{:<22}{:>4}{:>10}{:>10}{:>8}{:>9}  {}".format
    click.echo(line("Method", "d", "Stress", "M1", "Recall", "Seconds", "").rstrip())
    for score in scores:
        numbers = map(figure, (score.stress, score.m1, score.recall, score.seconds))
        click.echo(
            line(score.title, score.dimension or "", *numbers, score.error or score.note).rstrip()
        )
    click.echo(f"\n{verdict(scores)}")
