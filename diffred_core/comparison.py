"""DiffRed beside its rivals, as a data frame."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from diffred_core.embedding import take
from diffred_core.method.fitting import choose_settings
from diffred_core.rivals.contest import Contest
from diffred_core.rivals.methods import QUICK, SLOW, Score, parse_methods, verdict
from diffred_core.support.console import showing_progress
from diffred_core.support.worker.client import Worker


def compare(
    data: Any,
    dim: int | None = None,
    *,
    methods: str | Sequence[str] = (*QUICK, "diffred-refined"),
    k1: int | None = None,
    k2: int | None = None,
    eta: int = 100,
    seed: int = 0,
    preprocess: str = "center",
    split: str = "measured",
    selection: str = "m1",
    projection: str = "gaussian",
    progress: bool | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """Score DiffRed and other methods on the same rows, with a row for each method.

    `methods` names them as the command's `--methods` does, and the rest is as for `embed`. The
    frame's `attrs` has a `verdict`, and `notes` on how the rows were read and scored.

    Examples
    --------
    >>> from diffred_core import load_example
    >>> scores = compare(load_example("cancer"), dim=3, methods=["diffred", "pca"])
    >>> scores[["method", "dimension"]].values.tolist()
    [['diffred', 3], ['pca', 3]]
    """
    names = parse_methods(methods if isinstance(methods, str) else ",".join(methods))
    wishes: dict[str, Any] = {"d": dim, "k1": k1, "k2": k2, "eta": eta, "seed": seed}
    wishes |= {"split": split, "selection": selection, "projection": projection}
    with showing_progress(progress):
        dataset = take(data, reading, preprocess)
        scores, contest = score_methods(dataset.cells, names, preprocess=preprocess, **wishes)
    frame = pd.DataFrame([asdict(score) for score in scores])
    notes = [*dataset.notes_under(preprocess), contest.note]
    frame.attrs = {"verdict": verdict(scores, contest.sampled), "notes": notes}
    return frame


def score_methods(X: Any, names: list[str], **wishes: Any) -> tuple[list[Score], Contest]:
    """The scores, and the contest, which says on which rows they were measured."""
    # As for refining, which makes the analysis deep enough for PCA at the full d.
    embedder, settings = choose_settings(X, refine=True, **wishes)
    contest = Contest(
        embedder.analysis, with_slow=any(name.removesuffix("-matched") in SLOW for name in names)
    )
    found: dict[str, Score] = {}
    with Worker() as worker:
        for name in names:
            if name not in found:
                found |= {score.method: score for score in contest.run(name, settings, worker)}
    return [found[name] for name in names], contest
