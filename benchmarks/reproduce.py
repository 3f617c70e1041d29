"""The paper's tables beside ours: `python -m benchmarks.reproduce FOLDER`.

All with the preprocessing `paper` and η = 100. "÷√2" is our Stress on the paper's scale.
"""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse.linalg import LinearOperator, eigsh
from sklearn.decomposition import KernelPCA

from benchmarks.common import TITLES, available, load, print_table
from diffred_core import m1, stress
from diffred_core.map_layout.mapper import Mapper
from diffred_core.map_layout.settings import MapSettings
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder
from diffred_core.metrics import exact_stress
from diffred_core.rivals.contest import Contest
from diffred_core.settings import Settings
from diffred_core.support.text import figure
from diffred_core.support.worker.client import Worker

SEEDS = range(10)
ROOT_2 = np.sqrt(2)
GRIDS = pd.read_csv(Path(__file__).with_name("paper_grids.csv"), comment="#")
STABLE_RANKS = {"bank": 1.48, "hatespeech": 11.00, "fashion": 2.68, "reuters": 14.50}
METHODS = ["DiffRed", "PCA", "Random map", "Sparse PCA", "Kernel PCA", "UMAP", "t-SNE"]
METHODS += ["UMAP, matched", "t-SNE, matched"]
TABLE_2 = {
    "bank": (2.82e-5, 0.54, 0.38, 0.58, 0.95, 94.89, 2659.70),
    "hatespeech": (1.91e-4, 0.66, 0.06, 0.68, 0.99, 240.50, 2298.09),
    "fashion": (1.92e-4, 0.60, 0.11, 0.64, 1.00, 241.35, 829.54),
    "reuters": (1.27e-4, 0.88, 0.03, 0.88, 1.00, 196.97, 2393.31),
}
TABLE_3 = {
    "bank": (0.02, 0.03, 0.17, 0.04, 0.47, 7.07, 52.44, 0.35, 0.72),
    "hatespeech": (0.15, 0.36, 0.16, 0.36, 0.65, 5.29, 32.86, 0.46, 0.38),
    "fashion": (0.12, 0.19, 0.15, 0.21, 0.68, 4.02, 24.49, 0.42, 0.38),
    "reuters": (0.155, 0.49, 0.157, 0.49, 0.71, 3.35, 18.02, 0.44, 0.31),
}
TABLE_5 = {
    ("PCA", "tsne"): 0.55,
    ("DiffRed", "tsne"): 0.32,
    ("PCA", "umap"): 0.56,
    ("DiffRed", "umap"): 0.45,
}


class Study:
    """One of the paper's data sets."""

    def __init__(self, name: str) -> None:
        self.name, self.title = name, TITLES[name]
        self.analysis = AnalysedMatrix(load(name), "paper", 41)
        self.embedders = [Embedder(self.analysis, seed) for seed in SEEDS]
        self.contest = Contest(self.analysis, with_slow=True)

    def pca(self, d: int) -> np.ndarray:
        """As in the paper: centred, although the matrix that it is compared with is not."""
        A = self.analysis.space
        mean = A.transposed_times(np.ones(A.shape[0])) / A.shape[0]

        def covariance(vector: np.ndarray) -> np.ndarray:
            return A.transposed_times(A.times(vector) - mean @ vector)

        _, axes = eigsh(LinearOperator((len(mean),) * 2, covariance, dtype=float), d)
        return A.times(axes) - mean @ axes

    def scores(
        self, d: int, k1: int | None, worker: Worker
    ) -> list[tuple[list[float], list[float]]]:
        """M1s and Stresses for each of METHODS. Without `k1`, the best of the paper's grid."""
        space, grid = (
            self.analysis.space,
            GRIDS[(GRIDS.data == self.name) & (GRIDS.k1 + GRIDS.k2 == d)],
        )
        splits = [
            (
                t,
                min(grid.k1, key=lambda k, t=t: t.stress(k, d - k, 100).value)
                if k1 is None
                else k1,
            )
            for t in self.embedders
        ]
        pca, first = self.pca(d), self.embedders[0]
        rivals = {
            score.method: ([score.m1], [score.stress])
            for method in ("sparse-pca", "umap", "tsne")
            for score in self.contest.run(method, Settings(k1=d, k2=0), worker)
        }
        # With scikit-learn's default width, which gives the paper's figures; Compare picks its own.
        rows = space.take(self.contest.rows).to_array()
        kernel = KernelPCA(d, kernel="rbf", random_state=0).fit_transform(rows)
        return [
            (
                [t.m1(k, d - k, 100) for t, k in splits],
                [t.stress(k, d - k, 100).value for t, k in splits],
            ),
            (
                [1 - np.square(pca).sum() / self.analysis.spectrum.energy],
                [exact_stress(space, pca)],
            ),
            (
                list(first.trials.m1(0, d, 20)),
                [first.stress_of_draw(0, d, t).value for t in range(20)],
            ),
            rivals["sparse-pca"],
            ([m1(rows, kernel, center=False)], [stress(rows, kernel)]),
            *(rivals[method] for method in ("umap", "tsne", "umap-matched", "tsne-matched")),
        ]

    def grid(self) -> pd.DataFrame:
        cells = GRIDS[GRIDS.data == self.name].copy()
        for embedder in self.embedders:
            embedder.trials.score(100, int(cells.k2.max()))
        points = list(zip(cells.k1, cells.k2, strict=True))
        cells["stresses"] = [
            [t.stress(*p, 100).value / ROOT_2 for t in self.embedders] for p in points
        ]
        cells["m1s"] = [[t.m1(*p, 100) for t in self.embedders] for p in points]
        return cells

    def table_5(self, worker: Worker) -> Iterator[tuple[str, ...]]:
        space, embedder = self.analysis.space, self.embedders[0]
        k1 = embedder.best_split(10, 100)
        inputs = {
            "PCA": self.pca(10),
            "DiffRed": space.times(embedder.linear_map(k1, 10 - k1, 100).weights),
        }
        for (first, method), theirs in TABLE_5.items():
            settings = MapSettings(method=method, all_rows=True)
            drawn = Mapper(inputs[first], seed=0).draw(settings, worker).positions
            drawn = drawn - drawn.mean(axis=0)
            value, shrunk = (
                exact_stress(space, drawn * np.sqrt(energy / np.square(drawn).sum()))
                for energy in (self.analysis.spectrum.energy, np.square(inputs[first]).sum())
            )
            yield (
                f"{first} → {method}",
                *map(figure, (value, value / ROOT_2, shrunk / ROOT_2)),
                str(theirs),
            )


def spread(values: list[float], divisor: float = 1.0) -> str:
    scaled = np.array(values) / divisor
    ends = f" ({figure(scaled.min())} to {figure(scaled.max())})" * (len(scaled) > 1)
    return figure(scaled.mean()) + ends


def main(folder: str) -> None:
    os.environ["DATA"] = folder
    studies = [Study(name) for name in available(*TITLES)]
    print("Table 1: stable rank")
    print_table(
        ("Data", "Shape", "ρ", "Paper"),
        [
            (
                s.title,
                "{:,} × {:,}".format(*s.analysis.shape),
                figure(s.analysis.spectrum.stable_rank, 4),
                STABLE_RANKS[s.name],
            )
            for s in studies
        ],
    )
    with Worker() as worker:
        second, third = [], []
        for study in studies:
            bank = study.name == "bank"
            scores = study.scores(*((5, 2) if bank else (10, 6)), worker)
            for method, (m1s, _), theirs in zip(METHODS, scores, TABLE_2[study.name], strict=False):
                second.append((study.title, method, spread(m1s), theirs))
            scores = study.scores(6 if bank else 10, None, worker)
            for method, (_, values), theirs in zip(
                METHODS, scores, TABLE_3[study.name], strict=True
            ):
                third.append(
                    (study.title, method, figure(np.mean(values)), spread(values, ROOT_2), theirs)
                )
        print("Table 2: M1, as the mean (least to most) over seeds")
        print_table(("Data", "Method", "M1", "Paper"), second)
        print("Table 3: Stress")
        print_table(("Data", "Method", "Stress", "÷√2", "Paper"), third)
        for study in (study for study in studies if study.name == "reuters"):
            print("Table 5: energy-matched Stress of maps of Reuters, by way of d = 10")
            print_table(
                ("Route", "Stress", "÷√2", "Matched to the embedding, ÷√2", "Paper"),
                study.table_5(worker),
            )
    summary = []
    for study in studies:
        cells = study.grid()
        print(f"The grid over (k1, k2): {study.title}")
        print_table(
            ("k1", "k2", "Stress", "÷√2", "Paper", "M1", "Paper"),
            [
                (
                    c.k1,
                    c.k2,
                    figure(np.mean(c.stresses) * ROOT_2),
                    spread(c.stresses),
                    figure(c.stress),
                    spread(c.m1s),
                    figure(c.m1),
                )
                for c in cells.itertuples()
            ],
        )
        ours = np.array(cells.stresses.tolist())
        deviations = np.abs(cells.stress - ours.mean(axis=1)) / ours.std(axis=1, ddof=1)
        ratios = (
            np.median(ours.mean(axis=1) / cells.stress),
            (cells.m1s.map(np.median) / cells.m1).median(),
        )
        summary.append(
            (
                study.title,
                len(cells),
                f"{ratios[0]:.3f}",
                int((deviations <= 3).sum()),
                f"{ratios[1]:.2f}",
            )
        )
    print("The grids in short")
    print_table(
        (
            "Data",
            "Cells",
            "Stress ÷√2 over the paper's, median",
            "Within 3 s.d. of the seeds",
            "M1 over the paper's, median",
        ),
        summary,
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Give the folder of data: python -m benchmarks.reproduce FOLDER")
    main(sys.argv[1])
