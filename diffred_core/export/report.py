"""One HTML file with the settings, the measures and the charts, which opens offline."""

from collections.abc import Sequence
from html import escape

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from diffred_core import __version__
from diffred_core.advice.findings import read_spectrum
from diffred_core.advice.surveys import survey_splits
from diffred_core.data.dataset import Dataset
from diffred_core.map_layout.findings import read_map
from diffred_core.map_layout.mapper import Map
from diffred_core.map_layout.trust import measure_trust
from diffred_core.measures.pairs import stress_figure
from diffred_core.method.matrix_embedding import MatrixEmbedding
from diffred_core.plots import maps, spectrum, tuning
from diffred_core.settings import PREPROCESSINGS, PROJECTIONS, SELECTIONS
from diffred_core.support.files import asset
from diffred_core.support.text import figure, percent


def html_report(
    dataset: Dataset,
    embedding: MatrixEmbedding,
    drawn: Map,
    code: list[str],
    found: Sequence[str] = (),
) -> str:
    """`code` holds the snippets that make the embedding again; `found` has sentences on groups."""
    settings, embedder = embedding.settings, embedding.embedder
    k1, k2, eta = settings.k1, settings.k2, settings.eta
    survey = survey_splits(embedder, settings.d, eta)
    trust = measure_trust(embedding.analysis, drawn.rows, drawn.positions, dataset.labels)
    drawn = drawn.thinned(dataset.labels)
    body = [
        f"<h1>{escape(dataset.name)}</h1>",
        _paragraph(f"A DiffRed embedding, made by DiffRed Explorer {__version__}."),
        f'<div class="pair">{_table("Settings", _settings(dataset, embedding))}',
        f"{_table('Measures', _measures(embedding))}</div>",
        _paragraph("The bounds are the paper's orders of growth, without constants."),
        *map(
            _paragraph,
            [*dataset.notes_under(settings.preprocess), *filter(None, [embedding.refinement])],
        ),
        "<h2>Spectrum</h2>",
        _paragraph(read_spectrum(embedder.spectrum, k1)),
        _chart(spectrum.singular_values(embedder.spectrum, k1, 100, log=False)),
        f"<h2>Each split{', before refinement' * settings.refine}</h2>",
        _paragraph(
            f"The paper's rule gives k1 = {survey.best_by_bound}, where plain DiffRed's bound is "
            "least."
        ),
        _chart(tuning.splits(survey, k1)),
    ]
    if k2:
        draws = tuning.draws(embedder.trials.m1(k1, k2, eta), embedding.linear_map.trial)
        body += ["<h2>The draws</h2>", _chart(draws)]
    body += [
        "<h2>Map</h2>",
        *map(_paragraph, [read_map(trust), *drawn.notes, *trust.notes]),
        _paragraph(
            f"Trustworthiness is {figure(trust.trustworthiness)} and continuity "
            f"{figure(trust.continuity)}, where 1 is perfect."
        ),
        _paragraph(" ".join(trust.about_features)),
        _chart(
            maps.scatter(
                drawn, dataset.labels, dataset=dataset, hover=maps.hover_texts(dataset, drawn.rows)
            )
        ),
        *map(_paragraph, found),
        _chart(maps.shepard(trust)),
        "<h2>Make it again</h2>",
        *(f"<pre>{escape(snippet)}</pre>" for snippet in code),
    ]
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{escape(dataset.name)} · DiffRed</title>'
        f"<style>{asset('report.css')}</style>"
        f"<script>{get_plotlyjs()}</script></head><body>{''.join(body)}</body></html>"
    )


def _settings(dataset: Dataset, embedding: MatrixEmbedding) -> dict[str, object]:
    settings = embedding.settings
    return {
        "Rows × features": "{:,} × {:,}".format(*dataset.X.shape),
        "Preprocessing": PREPROCESSINGS.get(settings.preprocess, "None"),
        "k1, principal components": settings.k1,
        "k2, random directions": settings.k2,
        "η, draws": settings.eta,
        "Seed": settings.seed,
        "Random entries": PROJECTIONS[settings.projection],
        "Draw kept": SELECTIONS[settings.selection],
        "Refined": "Yes" if settings.refine else "No",
        "True lengths": "Yes" if settings.keep_lengths else "No",
    }


def _measures(embedding: MatrixEmbedding) -> dict[str, object]:
    stress, values, k1 = embedding.stress, embedding.embedder.spectrum, embedding.settings.k1
    estimate = ""
    if stress.interval:
        estimate = " (estimate; 95%: {} to {})".format(*map(stress_figure, stress.interval))
    return {
        "Stress": stress_figure(stress.value) + estimate,
        "Neighbour recall": percent(embedding.recall),
        "M1": figure(embedding.m1),
        "Stress bound": figure(embedding.stress_bound),
        "M1 bound": figure(embedding.m1_bound),
        "p, energy kept": percent(values.explained(k1)),
        "ρ(A), stable rank": figure(values.stable_rank),
        "ρ(A*), of the residual": figure(values.residual_stable_rank(k1)),
    }


def _table(title: str, rows: dict[str, object]) -> str:
    cells = "".join(f"<tr><th>{name}<td>{escape(str(value))}" for name, value in rows.items())
    return f"<section><h2>{title}</h2><table>{cells}</table></section>"


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _chart(chart: go.Figure) -> str:
    chart.update_layout(template="plotly_white", dragmode="zoom")
    return chart.to_html(full_html=False, include_plotlyjs=False, config={"displaylogo": False})
