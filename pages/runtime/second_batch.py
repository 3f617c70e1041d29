"""The jobs that read a second file, compare it with the data, and place it on a map."""

from dataclasses import dataclass

import numpy as np

from diffred_core.embedding import Embedding
from diffred_core.encoders.catalogue import built_in
from diffred_core.encoders.locating import is_at_hand
from diffred_core.encoders.terms import under
from diffred_core.map_api.placed_batch import locate, match, placer_for
from diffred_core.map_layout.mapper import LAID_OUT_WHOLE, Map
from diffred_core.review.batch import Batch
from diffred_core.settings import Settings
from diffred_core.viewer.joining import Joined
from pages.runtime.allowing import terms_for
from pages.runtime.jobs import Job, Lane
from pages.runtime.map_jobs import Order, Side, data_mapper
from pages.runtime.uploads import content_mark
from pages.runtime.workspace import SecondFile, Workspace


@dataclass(frozen=True, eq=False)
class Placed:
    """Each new row's position on one map, and its nearest among that map's rows."""

    positions: np.ndarray
    nearest: np.ndarray


def second_file_job(workspace: Workspace) -> Job | None:
    """None without a second file, or while the encoder that must read it is not downloaded."""
    dataset, path = workspace.dataset, workspace.visit.exploration.second_file
    encoder = dataset.encoder
    if path is None or (encoder and built_in(encoder) and not is_at_hand(encoder)):
        return None
    mapper, embedder = data_mapper(workspace, None, "second file"), workspace.plain_embedder()
    missing = workspace.source.options.missing
    # Only the model's reading and preprocessing are used, so it is the cheapest.
    cheapest = Settings(k1=1, k2=0, preprocess=workspace.settings.preprocess)

    def work(_: Job) -> SecondFile:
        model = Embedding(embedder, cheapest, dataset).model()
        with under(terms_for(path)):
            new = model.read(path, missing=missing)
        prepared = model.prepared(new)
        placer = placer_for(dataset, mapper)
        batch = Batch(new, prepared, placer, match(model, placer, new, prepared))
        return SecondFile(
            path,
            str(content_mark(path)),
            model,
            batch,
            Joined.of(dataset, batch, model.features_of(new)),
        )

    key = path, workspace.settings.seed * (len(mapper.rows) > LAID_OUT_WHOLE)
    return workspace.job("second file", key, work, Lane.BACKGROUND, private=True)


def placing_job(side: Side, order: Order, drawn: Map, second: SecondFile) -> Job | None:
    """None for a map that takes no new rows: one that came with the data, or an outdated one."""
    if order != side.wanted or order.layout:
        return None
    embedding, batch = side.embedding() if side.is_of_embedding else None, second.batch
    mapper = None if order.drawing.method == "direct" else side.mapper()
    of_data, is_whole = (
        data_mapper(side.workspace, side.rows, f"{side.name} clusters"),
        side.rows is None,
    )

    def work(_: Job) -> Placed:
        model = embedding.model() if embedding else second.model
        placer, prepared = of_data.placer(drawn, mapper), model.prepared(batch.dataset)
        matches = batch.matches if is_whole else placer.match(prepared)
        positions = locate(model, order.drawing, placer, prepared, matches)
        return Placed(positions, placer.firsts[matches.nearest[:, 0]])

    key = order, second.path
    return side.workspace.job("placing", key, work, Lane.BACKGROUND, side.name, private=True)
