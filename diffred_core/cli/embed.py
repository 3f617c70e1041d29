"""The `embed` and `apply` commands."""

import json
import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from diffred_core.applying import apply_saved, load_saved
from diffred_core.cli.terminal import say, say_notes
from diffred_core.data.options import ReadOptions
from diffred_core.data.reading import read_dataset
from diffred_core.data.source import Source
from diffred_core.embedding import Embedding
from diffred_core.errors import InputError
from diffred_core.export.holdings import choose_holdings
from diffred_core.export.repeat import command_line, python_snippet
from diffred_core.export.tables import WRITERS, Table, write_projector
from diffred_core.map_api.drawing import check_cluster_count
from diffred_core.map_api.drawn_map import DrawnMap, mapper_for
from diffred_core.map_layout.findings import read_cluster_count, read_lost_neighbours
from diffred_core.map_layout.islands import find_faults
from diffred_core.map_layout.mapper import direct_map
from diffred_core.map_layout.settings import MapSettings
from diffred_core.map_layout.tsne_umap import warm_up
from diffred_core.matrix.blas import one_blas_thread
from diffred_core.matrix.disk_cache import cache_of
from diffred_core.measures.pairs import Stress, stress_figure
from diffred_core.method.fitting import choose_settings
from diffred_core.review.entries import review_section
from diffred_core.review.lists import Review
from diffred_core.support.files import check_outputs, writing
from diffred_core.support.text import figure, percent
from diffred_core.support.worker.client import Worker
from diffred_core.viewer.exploring import with_columns

# Up to these sizes exact Stress takes a few seconds; beyond them it must be asked for.
_EXACT_ROWS, _EXACT_WORK = 12_000, 2e11
_RECALL_CELLS = 2**26


def embed_file(
    file: str,
    output: Path | None,
    *,
    read_options: ReadOptions,
    preprocess: str | None,
    map_settings: MapSettings | None,
    save_model: Path | None,
    save_map: Path | None,
    html: Path | None,
    page: dict[str, Any],
    projector: Path | None,
    report: Path | None,
    scheduler: str | None,
    exact_stress: bool,
    clusters: bool,
    n_clusters: int | None,
    review: bool,
    tolerance: float,
    html_new_rows: str | None,
    as_json: bool,
    **wishes: Any,
) -> None:
    source = Source.parse(file, read_options)
    if output:
        _check_format(output)
    second = Source.parse(html_new_rows, ReadOptions()) if html_new_rows else None
    inputs = [*source.files, *(second.files if second else [])]
    check_outputs(filter(None, (output, save_model, save_map, html, projector, report)), inputs)
    preprocess = preprocess or source.usual_preprocessing
    with ExitStack() as stack:
        worker = stack.enter_context(Worker())
        if map_settings and map_settings.method != "anchored":
            worker.expect(warm_up, methods=[map_settings.method])
        if scheduler is None:
            dataset = source.load()
        else:
            from diffred_core.matrix.cluster import read_on_cluster

            dataset = stack.enter_context(read_on_cluster(source, scheduler))
        say_notes(read_notes := dataset.notes_under(preprocess))
        check_cluster_count("--n-clusters", n_clusters, dataset.X.shape[0])
        if html:
            choose_holdings(dataset, **page)  # A wrong name is refused before the long work.
        if second:
            new = (
                second.load()
                if second.example
                else read_dataset(
                    str(second.path), like=dataset.recipe, missing=read_options.missing
                )
            )
            say_notes(new.notes)
            page = page | {"new_rows": new}
        store = None if scheduler else cache_of(source, dataset, preprocess)
        embedding = Embedding(
            *choose_settings(dataset.cells, preprocess=preprocess, store=store, **wishes), dataset
        )
        settings, of_data = embedding.settings, mapper_for(embedding, "data")
        is_of_data = map_settings is None or map_settings.origin == "data"
        mapper = of_data if is_of_data else mapper_for(embedding, "embedding")
        if map_settings is None or exact_stress:
            stress = _stress(embedding, exact_stress)
            drawn = mapper.draw(map_settings, worker) if map_settings else None
        else:
            # UMAP leaves a core idle, on which those few seconds cost nothing.
            with ThreadPoolExecutor(1) as pool, one_blas_thread():
                measuring = pool.submit(_stress, embedding, False)
                drawn = mapper.draw(map_settings, worker)
            stress = measuring.result()
        notes = [*embedding.analysis.notes, *filter(None, [embedding.refinement])]
        notes += _lost_neighbours(embedding, map_settings)
        described, found, of_map = dataset, list[str](), ""
        clustering = None
        if (clusters or n_clusters) and drawn is not None:
            clustering = of_data.clustering(dataset)
            levels = clustering.levels(n_clusters)
            notes += read_cluster_count(clustering, n_clusters or 0)
            notes += filter(None, [clustering.caution])
            notes += find_faults(drawn, of_data, levels).notes
            for level in levels:
                described, found = with_columns(dataset, cluster=level.column), level.sentences
        if review:
            lists = Review(dataset, of_data)
            described = with_columns(described, **lists.columns(tolerance))
            notes += review_section(lists, tolerance).sentences
        table = Table(described, embedding.coordinates, settings.column_names, drawn)
        notes += [*(drawn.notes if drawn else []), *_table_notes(table, output)]
        # All are opened first and named last, so that a failure leaves none of them.
        with ExitStack() as files:
            if output:
                WRITERS[output.suffix.lower()](table, files.enter_context(writing(output)))
            if drawn and map_settings and (save_map or html):
                whole = DrawnMap(
                    embedding,
                    mapper,
                    of_data,
                    drawn,
                    map_settings,
                    n_clusters=n_clusters,
                    clustering=clustering,
                )
                kept, matched = (value for _, value, _ in whole.quality.written[:2])
                of_map = f" The map has a neighbour recall of {kept} and a Stress of {matched}."
                if agreement := whole.quality.agreement:
                    of_map += f" {agreement.sentence}"
                    notes += filter(None, [agreement.caution])
                if save_map:
                    whole.write(files.enter_context(writing(save_map)))
                    notes.append(f"{save_map} contains the data's rows.")
                if html:
                    text = whole.to_html(**page, tolerance=tolerance) or ""
                    files.enter_context(writing(html)).write(text.encode(errors="replace"))
            if save_model:
                embedding.model(dataset.recipe).write(files.enter_context(writing(save_model)))
            if projector:
                write_projector(table, files.enter_context(writing(projector)))
            if report:
                from diffred_core.export.report import html_report

                code = [
                    python_snippet(source, settings, map_settings, n_clusters),
                    command_line(source, settings, map_settings, n_clusters),
                ]
                picture = drawn or direct_map(
                    embedding.coordinates, settings.column_names, MapSettings()
                )
                text = html_report(dataset, embedding, picture, code, found)
                files.enter_context(writing(report)).write(text.encode())
        recall = ""
        if wishes["optimize"] == "neighbors":
            recall = f"neighbour recall {percent(embedding.recall)}, "
        summary: dict[str, Any] = _summary(embedding, stress) | {"notes": read_notes + notes}
    say_notes(notes)
    estimate = " (an estimate; --exact-stress measures every pair)" if stress.interval else ""
    of_embedding = (
        f": k1 = {settings.k1}, k2 = {settings.k2}{settings.extensions}, "
        f"M1 {figure(summary['m1'])}, {recall}Stress {stress_figure(stress.value)}{estimate}"
    )
    # Beside a map's file alone, the embedding's Stress would pass for the map's.
    written = f"{output}{of_embedding}" if output else html or save_map
    say(f"Wrote {len(table):,} rows to {written}.{of_map}")
    if as_json:
        click.echo(json.dumps(summary, indent=2))


def apply_model(
    model: Path, file: str, output: Path, tolerance: float, read_options: ReadOptions
) -> None:
    source = Source.parse(file, read_options)
    _check_format(output)
    check_outputs([output], [model, *source.files])
    fitted = load_saved(model)
    dataset = source.load() if source.example else fitted.read(file, **read_options.changed())
    applied = apply_saved(fitted, dataset, tolerance)
    table = applied.table
    with writing(output) as stream:
        WRITERS[output.suffix.lower()](table, stream)
    say_notes(applied.notes + _table_notes(table, output))
    say(f"Wrote {len(table):,} rows to {output}.")


def _check_format(output: Path) -> None:
    if output.suffix.lower() not in WRITERS:
        raise InputError(f"{output.name} has no known format. End it in {', '.join(WRITERS)}.")


def _table_notes(table: Table, output: Path | None) -> list[str]:
    if output and output.suffix.lower() == ".npy" and table.metadata.shape[1]:
        return [*table.notes, "NPY holds numbers only. Write CSV or Parquet to keep the labels."]
    return table.notes


def _lost_neighbours(embedding: Embedding, drawn: MapSettings | None) -> list[str]:
    space = embedding.analysis.space
    # Unless a map depends on it, it is measured only where that is quick.
    wanted = drawn.origin == "embedding" if drawn else space.stored_cells <= _RECALL_CELLS
    if not wanted or not (lost := read_lost_neighbours(embedding.recall)):
        return []
    remedy = "Use --map anchored, or --map-from data."
    if drawn is None:
        remedy = "To keep more, try --optimize neighbors, or a larger --dim."
    return [f"{lost} {remedy}"]


def _stress(embedding: Embedding, exact: bool) -> Stress:
    space = embedding.analysis.space
    n_rows = space.shape[0]
    if exact or (n_rows <= _EXACT_ROWS and n_rows * space.stored_cells <= _EXACT_WORK):
        return Stress(embedding.exact_stress())
    return embedding.stress


def _summary(embedding: Embedding, stress: Stress) -> dict[str, Any]:
    spectrum, k1 = embedding.embedder.spectrum, embedding.settings.k1
    measures = {
        "m1": embedding.m1,
        "stress": stress.value,
        "stress_bound": embedding.stress_bound,
        "m1_bound": embedding.m1_bound,
        "p": spectrum.explained(k1),
        "stable_rank": spectrum.stable_rank,
        "residual_stable_rank": spectrum.residual_stable_rank(k1),
    }
    return {
        **dict(zip(("n_rows", "n_features"), embedding.analysis.shape, strict=True)),
        **asdict(embedding.settings),
        **{name: None if math.isnan(value) else value for name, value in measures.items()},
        "stress_interval": stress.interval,
    }
