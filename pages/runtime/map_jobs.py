"""Which maps the visitor has asked for, and the jobs that draw them."""

from dataclasses import dataclass

from diffred_core.embedding import Embedding
from diffred_core.errors import InputError
from diffred_core.maps.drawing import Map, draw_map
from diffred_core.maps.settings import MapSettings
from diffred_core.settings import Settings
from pages.runtime.jobs import Job, Lane
from pages.runtime.server import worker
from pages.runtime.waiting import wait_for
from pages.runtime.workspace import Workspace

Order = tuple[Settings, MapSettings]


@dataclass(frozen=True)
class Side:
    """One of the pictures on the Map page: DiffRed's, or PCA's beside it."""

    workspace: Workspace
    name: str

    @property
    def wanted(self) -> Order:
        workspace = self.workspace
        settings = workspace.pca_settings() if self.name == "PCA" else workspace.settings
        return settings, workspace.visit.map.essentials()

    @property
    def _memo(self) -> str:
        return f"{self.name} {self.workspace.visit.map.method}"

    def start(self) -> None:
        """Draw the wanted map, in place of any older one of its method."""
        self.workspace.visit.drawn[self._memo] = self.wanted

    def cancel(self) -> None:
        self.workspace.visit.drawn[self._memo] = None
        self.workspace.cancel(f"map {self.name}")

    def ordered(self) -> Order | None:
        """What is being shown or drawn: None after Cancel. A method's first map starts unasked."""
        drawn, wanted = self.workspace.visit.drawn, self.wanted
        order = drawn.get(self._memo, wanted)
        ready = self.workspace.find("map", wanted)
        lost = order is not None and self.workspace.find("map", order) is None
        if wanted[1].method == "direct" or lost or (ready is not None and ready.result is not None):
            order = wanted
        drawn[self._memo] = order
        return order

    def job(self, order: Order) -> Job:
        workspace, labels = self.workspace, self.workspace.dataset.labels
        embedding = self._embedding()

        def work(job: Job) -> Map:
            if embedding.settings != order[0]:
                raise InputError("The earlier map is no longer kept. Draw it again.")
            return draw_map(
                embedding.coordinates,
                order[0].column_names,
                order[1],
                seed=order[0].seed,
                labels=labels,
                worker=worker,
                preview=lambda picture: setattr(job, "preview", picture),
            )

        direct = order[1].method == "direct"
        return workspace.job(
            "map",
            order,
            work,
            Lane.QUICK if direct else Lane.WORKER,
            f" {self.name}{' direct' * direct}",
        )

    @property
    def direct_order(self) -> Order:
        """The first coordinates, for while there is no other picture."""
        settings, drawing = self.wanted
        return settings, MapSettings(dimensions=drawing.dimensions).essentials()

    def direct(self) -> Map:
        return wait_for(self.job(self.direct_order), "Drawing")

    def _embedding(self) -> Embedding:
        return wait_for(self.workspace.embedding_job(self.wanted[0], f" {self.name}"), "Embedding")


def finished_map(workspace: Workspace) -> tuple[Map, MapSettings] | None:
    """The visitor's t-SNE or UMAP map, if there is one for exactly the current embedding."""
    visit = workspace.visit
    for method in (visit.map.method, "umap", "tsne"):
        order = visit.drawn.get(f"DiffRed {method}")
        if method != "direct" and order is not None and order[0] == workspace.settings:
            job = workspace.find("map", order)
            if job is not None and job.result is not None:
                return job.result, order[1]
    return None
