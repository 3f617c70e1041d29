"""The visitor's current data, and whatever is computed from it."""

import threading
from collections.abc import Callable, Hashable
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar
from weakref import WeakSet

import pandas as pd

from diffred_core.data.dataset import Dataset
from diffred_core.data.source import OPENED, Source
from diffred_core.embedding import Embedding
from diffred_core.encoders.catalogue import NONE
from diffred_core.encoders.terms import Terms, under
from diffred_core.errors import InputError
from diffred_core.matrix.checks import as_source
from diffred_core.matrix.disk_cache import cache_of
from diffred_core.matrix.streamed import Matrix
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder
from diffred_core.model import Model
from diffred_core.review.batch import Batch
from diffred_core.settings import Settings
from diffred_core.viewer.corrections import Corrections
from diffred_core.viewer.joining import Joined
from diffred_core.viewer.names import Names
from pages.runtime import uploads
from pages.runtime.allowing import terms_for
from pages.runtime.jobs import Job, Lane
from pages.runtime.server import board
from pages.runtime.visit import REACHES, SLIDER_ETA, SLIDER_K, USUAL_REACH, Visit
from pages.runtime.waiting import wait_for


@dataclass(frozen=True, eq=False)
class SecondFile:
    """An upload whose rows join the data's on Map. `model` read it."""

    path: str
    mark: str
    model: Model
    batch: Batch
    joined: Joined


class Workspace:
    """Reads and analyses `source`, or finds that done. Raises `InputError` if it cannot be."""

    _living: ClassVar["WeakSet[Workspace]"] = WeakSet()
    _lock = threading.Lock()
    second: SecondFile | None = None
    _base: "Workspace | None" = None

    def __init__(
        self, visit: Visit, source: Source, preprocess: str, *, may_cancel: bool = False
    ) -> None:
        cancel = (lambda: setattr(visit, "change", None)) if may_cancel else None
        self.visit, self.source = visit, source
        with self._lock:
            self._living.add(self)
        self._private = _is_private(source)
        self._scope: tuple[Hashable, ...] = (source,)
        encoder = source.options.encoder or NONE

        def read(_: Job) -> Dataset:
            # Only the owner's command and the Data page's choice name one, so it is agreed to.
            with under(terms_for(source.path, [encoder.partition("@")[0]])):
                return OPENED.get(source) or source.load(takes_text=True)

        reading = self.job("dataset", (), read, Lane.LOAD if encoder == NONE else Lane.ENCODE)
        self.dataset: Dataset = wait_for(reading, "Reading the data", cancel)
        n_rows, n_features = self.dataset.X.shape
        if (reach := visit.reach_in(source, n_features)) == USUAL_REACH or may_cancel:
            self._analyse(preprocess, reach, cancel)
            return
        # A deep analysis that is cancelled or fails must cost the visitor only their large d.
        retreat = partial(visit.set_d, min(visit.settings.d, USUAL_REACH), n_rows)
        try:
            self._analyse(preprocess, reach, retreat)
        except InputError as error:
            self._analyse(preprocess, USUAL_REACH, None)
            retreat()
            visit.notices.append(f"d could not go beyond {USUAL_REACH} for this data. {error}")

    def _analyse(self, preprocess: str, reach: int, cancel: Callable[[], None] | None) -> None:
        source, dataset = self.source, self.dataset
        self.reach, self._scope = reach, (source, preprocess, reach)

        def analyse(_: Job) -> AnalysedMatrix:
            store = (
                None if self._private else cache_of(source, dataset, preprocess, at_any_size=True)
            )
            analysis = AnalysedMatrix(dataset.cells, preprocess, reach + 1, store)
            assert analysis.pair_scores is not None  # Made now, so that no slider waits for it.
            return analysis

        self.analysis: AnalysedMatrix = wait_for(
            self.job("analysis", (), analyse, Lane.LOAD), "Analysing", cancel
        )
        self.most_d, self.most_eta = min(reach, self.analysis.shape[1]), REACHES[reach]

    def with_second(self, second: SecondFile | None) -> "Workspace":
        """A workspace whose `dataset` goes on with the new rows. Maps are drawn of its `base`."""
        if second is None:
            return self
        both = copy(self)
        both._base, both.second, both.dataset = self, second, second.joined.dataset
        with self._lock:
            self._living.add(both)
        return both

    @property
    def base(self) -> "Workspace":
        return self._base or self

    @property
    def n_rows(self) -> int:
        return self.dataset.X.shape[0]

    @property
    def second_path(self) -> str:
        return self.second.path if self.second else ""

    def space(self) -> Matrix:
        """Rows at the distances that those of `dataset` have once they are preprocessed."""
        if self.second is None:
            return self.analysis.space
        return self.analysis.preprocessing.apply(as_source(self.dataset.cells))

    @staticmethod
    def dataset_in_hand(visit: Visit) -> Dataset | None:
        """The visitor's data, if it need not be read."""
        job = board.find(((visit.source,), "dataset", ()), None)
        return OPENED.get(visit.source) or (job.result if job else None)

    @classmethod
    def empty_all(cls, visit: Visit) -> None:
        """Let go of a departed visitor's data, whoever still refers to their workspaces."""
        with cls._lock:
            for workspace in [each for each in cls._living if each.visit is visit]:
                cls._living.remove(workspace)
                vars(workspace).clear()

    @property
    def terms(self) -> Terms:
        return terms_for(self.source.path)

    @property
    def settings(self) -> Settings:
        return self.visit.settings

    @property
    def slider_ends(self) -> tuple[int, int, int]:
        """Those of k1, k2 and η. They are short until a large d is asked for."""
        k = min(SLIDER_K if self.reach == USUAL_REACH else self.reach, self.most_d)
        return min(k, self.analysis.depth), k, min(SLIDER_ETA, self.most_eta)

    @property
    def names(self) -> Names:
        """They stay with the same rows, whichever columns are read and however prepared."""
        key = _rows_key(self.source, self.base.dataset)
        return self.visit.names.setdefault(key, Names(self.base.n_rows))

    def name_column(self) -> pd.Categorical:
        return self.names.column(self.second_mark, self.n_rows - self.base.n_rows)

    @property
    def second_mark(self) -> str:
        """The same for the same second file, however often it is uploaded."""
        return self.second.mark if self.second else ""

    @property
    def corrections(self) -> Corrections:
        return self.names.corrections.setdefault(self.dataset.label, Corrections())

    @classmethod
    def names_in_hand(cls, visit: Visit) -> Names | None:
        """Those that the visitor has given to the data in hand, if any."""
        held = cls.dataset_in_hand(visit)
        names = held and visit.names.get(_rows_key(visit.source, held))
        return names if names and names.steps else None

    def inherit_names(self) -> None:
        """From the visitor's present data, if this is its file again, with the same numbers."""
        visit, key = self.visit, _rows_key(self.source, self.dataset)
        held, names = self.dataset_in_hand(visit), self.names_in_hand(visit)
        if held and names and key not in visit.names and visit.source.path == self.source.path:
            is_in_memory = not (held.watched or self.dataset.watched)
            if is_in_memory and _are_equal(held.cells, self.dataset.cells):
                visit.names[key] = names

    @property
    def draws_key(self) -> tuple[int, str, str, bool]:
        """With the data, this fixes the answer to every (k1, k2, η)."""
        settings = self.settings
        return settings.seed, settings.projection, settings.selection, settings.keep_lengths

    @property
    def identity(self) -> str:
        """Changes whenever the prepared data does, or the depth of its analysis."""
        return f"{hash((self._scope, self.second_path)):x}"

    def job(
        self,
        name: str,
        key: Hashable,
        work: Callable[[Job], Any],
        lane: Lane,
        slot: str = "",
        *,
        private: bool = False,
    ) -> Job:
        """Start `work`, or find it started. It replaces the visitor's last job of this name.

        It must be `private` if it uses another upload than the data.
        """
        return board.request(
            (self._scope, name, (self.second_path, key) if self.second else key),
            work,
            lane=lane,
            visitor=self.visit.id,
            slot=name + slot,
            private=private or self._private or self.second is not None,
        )

    def find(self, name: str, key: Hashable) -> Job | None:
        """A job of the `base`."""
        return board.find((self._scope, name, key), self.visit.id if self._private else None)

    def cancel(self, name: str) -> None:
        board.withdraw(self.visit.id, lambda slot, _: not slot.startswith(name))

    def drop_other_data(self) -> None:
        """Stop what is still being done for the visitor's former data."""
        scopes = (self._scope, self._scope[:1])
        board.withdraw(self.visit.id, lambda _, job: job.key[0] in scopes)

    def embedder(self) -> Embedder:
        return self.plain_embedder().keeping_lengths(self.settings.keep_lengths)

    def plain_embedder(self) -> Embedder:
        analysis, key = self.analysis, self.draws_key[:3]
        made = self.job("embedder", key, lambda _: Embedder(analysis, *key), Lane.QUICK)
        return wait_for(made, "Preparing the draws")

    def embedding_job(self, settings: Settings, slot: str = "") -> Job:
        embedder, dataset = self.embedder(), self.dataset

        def work(_: Job) -> Embedding:
            embedding = Embedding(embedder, settings, dataset)
            embedding.measure()  # Here, off the page's thread.
            return embedding

        return self.job(
            "embedding", settings, work, Lane.BACKGROUND if settings.refine else Lane.QUICK, slot
        )

    def embedding(self) -> Embedding:
        return wait_for(self.embedding_job(self.settings), "Embedding")

    def pca_settings(self) -> Settings:
        """Plain PCA at the current d."""
        k1 = min(self.settings.d, self.analysis.depth)
        return replace(self.settings, k1=k1, k2=0, eta=1, refine=False, keep_lengths=False)


def _rows_key(source: Source, dataset: Dataset) -> Hashable:
    dropped = () if dataset.dropped is None else tuple(dataset.dropped.index)
    file = uploads.content_mark(source.path) if uploads.is_upload(source.path) else source.path
    parts = source.options.sheet, source.options.array, source.options.transpose
    stamp = "" if _is_private(source) else source.stamp
    return source.example, file, stamp, parts, dataset.X.shape[0], hash(dropped)


def _is_private(source: Source) -> bool:
    return uploads.is_upload(source.path) or uploads.is_upload(source.options.labels_file)


def _are_equal(A: Any, B: Any) -> bool:
    return type(A) is type(B) and A.shape == B.shape and not (A != B).sum()
