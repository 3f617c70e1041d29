"""What the measures say about a map, in plain sentences."""

import re
from collections.abc import Sequence
from html import escape

from diffred_core.clusters.copies import FEWEST_ROWS
from diffred_core.clusters.levels import Clustering
from diffred_core.map_layout.trust import ABOUT_MEASURES, Trust
from diffred_core.measures.pairs import stress_figure
from diffred_core.support.text import counted, percent


def measures_table(trusts: Sequence[Trust | None]) -> str:
    """In HTML, for one map or two. One may still be unmeasured."""
    known = next(filter(None, trusts))
    rows = [
        f'<tr><th scope="row">{name}<small>{escape(reading)}</small></th>'
        + "".join(f"<td>{trust.written[at][1] if trust else '–'}</td>" for trust in trusts)
        for at, (name, _, reading) in enumerate(known.readings)
    ]
    head = "<tr><th><th>Left<th>Right" * (len(trusts) > 1)
    about = f'<tr><th colspan="{len(trusts) + 1}"><small>{ABOUT_MEASURES}</small></th>'
    return f'<table class="measures">{head}{"".join(rows)}{about}{_label_rows(trusts)}</table>'


def _label_rows(trusts: Sequence[Trust | None]) -> str:
    """How often neighbours share a label on each map, above the two figures to hold it against."""
    agreements = [trust.agreement if trust else None for trust in trusts]
    if (found := next(filter(None, agreements), None)) is None:
        return ""
    reading = f"How often neighbours on the map have the same “{found.label}”."
    if found.unlabelled:
        reading += f" This leaves out {counted(found.unlabelled, 'row')} without one."
    figures = [
        [*map(percent, (own.on_map, own.in_features, own.chance))] if own else ["–"] * 3
        for own in agreements
    ]
    return (
        f'<tr><th scope="row">Label agreement<small>{escape(reading)}</small></th>'
        + "".join(f"<td>{on_map}</td>" for on_map, _, _ in figures)
        + '<tr><th scope="row"><small>In the data itself</small><small>By chance</small></th>'
        + "".join(f"<td><small>{a}</small><small>{b}</small></td>" for _, a, b in figures)
    )


def read_map(trust: Trust) -> str:
    """How far a map can be trusted."""
    stress, recall, neighbours = trust.stress, trust.recall, trust.neighbours
    far = "roughly" if stress < 0.25 else "only loosely" if stress < 0.45 else "hardly at all"
    if stress < 0.1:
        far = "well"
    labels = ""
    if found := trust.agreement:
        labels = f" Here {percent(found.on_map)} share its label (chance: {percent(found.chance)})."
    return (
        f"Distances on this map follow the data {far} (Stress {stress_figure(stress)}), and "
        f"{percent(recall)} of a row's {counted(neighbours, 'nearest neighbour')} are still its "
        f"nearest here.{labels}"
    )


def read_two_steps(trust: Trust, stress: float, n_features: int, d: int, dimensions: int) -> str:
    """For a map of an embedding: why its Stress is not the `stress` that Tune shows."""
    return (
        f"Going from {n_features:,} dimensions to your embedding's {d} costs a Stress of "
        f"{stress_figure(stress)}, as on Tune. Going on to this picture's {dimensions} dimensions "
        f"makes it {stress_figure(trust.stress)}, and keeps {percent(trust.recall)} of a row's "
        f"{counted(trust.neighbours, 'nearest neighbour')}."
    )


def read_two_maps(maps: dict[str, Trust]) -> str:
    """Which of two named maps keeps neighbours better, and which keeps distances."""
    sentences = []
    for what, measure, sign, written in (
        ("Near neighbours", "recall", -1, percent),
        ("Distances", "Stress", 1, stress_figure),
    ):
        (best, winner), (other, _) = sorted(
            (sign * getattr(trust, measure.lower()), name) for name, trust in maps.items()
        )
        ours, theirs = written(abs(best)), written(abs(other))
        if other - best < 0.005:
            sentences.append(f"{what} are kept about equally ({measure} {ours}).")
        else:
            winner = re.sub("^(The|Your) ", lambda word: word[0].lower(), winner)
            sentences.append(f"{what} are truer in {winner} ({measure} {ours} against {theirs}).")
    return " ".join(sentences)


def read_cluster_count(clustering: Clustering, asked: int) -> list[str]:
    """A warning, if the data cannot be divided into as many clusters as were asked for."""
    if asked <= clustering.most:
        return []
    outcome = (
        f"this data gives at most {clustering.most:,}" if clustering.most else "there are none"
    )
    return [
        f"You asked for {asked:,} clusters, but {outcome}. A cluster is made of whole communities "
        f"of neighbours, each with at least {FEWEST_ROWS} different rows."
    ]


def read_lost_neighbours(recall: float) -> str | None:
    """A warning, if an embedding has lost most of its rows' true neighbours."""
    if recall >= 0.5:
        return None
    return (
        f"This embedding keeps only {percent(recall)} of each row's nearest neighbours, and a map "
        "of it cannot show the others."
    )
