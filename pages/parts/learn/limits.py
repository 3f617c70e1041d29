"""When another method is better, and what to know before comparing with the paper."""

from diffred_core.lessons.limits import FILLS, Contest, contest, contests, picture
from diffred_core.rivals.methods import TITLES
from diffred_core.support.text import figure
from pages.parts.learn.chapter import Chapter, present
from pages.runtime.jobs import Lane
from pages.runtime.workspace import Workspace
from pages.widgets.progress import result_or_progress


def explore(workspace: Workspace) -> None:
    embedder, d, eta = workspace.plain_embedder(), workspace.settings.d, workspace.settings.eta
    key = (workspace.draws_key, d, eta)
    job = workspace.job("lesson contest", key, lambda _: contest(embedder, d, eta), Lane.QUICK)
    own = result_or_progress(job, "Comparing the methods", patience=3)
    if own is not None:
        _explore(own)


def _explore(own: Contest) -> None:
    def reading(fill: float) -> str:
        return (
            f"On the made-up table, {verdict(contests()[fill])}. Of these three on your data, "
            f"{verdict(own)}; "
            f"DiffRed's best split with a random part is {own.k1} + {own.d - own.k1}."
        )

    present(
        "Features that a row uses, from sparse to dense",
        FILLS,
        FILLS[2],
        lambda fill: (picture(contests(), fill, own), reading(fill)),
        alt="Stress of DiffRed, PCA and energy-matched PCA, on a made-up table and on your data",
        height="clamp(280px, 100vh - 520px, 460px)",
        text="{:.0%}".format,
    )


def verdict(result: Contest) -> str:
    *others, last = (TITLES[method].replace("Energy", "energy") for method in result.winners)
    least = figure(round(min(result.stresses.values()), 7))
    if others:
        return f"**{', '.join(others)} and {last} tie** at a Stress of about {least}"
    return f"**{last} wins**, with a Stress of {least}"


CHAPTER = Chapter(
    slug="limits",
    name="Limits",
    title="When not to use it",
    lead="DiffRed is one tool among several, and three points help in reading its paper.",
    paragraphs=(
        "Prefer **PCA** if a few components hold nearly everything, or if each axis must mean "
        "something. To picture which rows are near neighbours, prefer **t-SNE or UMAP**.",
        "Even for distances, **energy-matched PCA** can beat the paper's DiffRed. If PCA shrinks "
        "all pairs alike, one stretch mends them all, with no random noise. Tune's recommendation "
        "weighs both against true lengths and refinement.",
    ),
    question="Fill the rows until DiffRed loses. What has changed?",
    answer="Sparse rows differ: some lie along the components and others miss them. Dense rows "
    "all lose a similar share, which a stretch restores.",
    explore=explore,
    asides={
        "The paper's Stress tables are on another scale.": "The authors' scripts count each pair "
        "once above the fraction bar and twice below it, so their figures are the definition's "
        "divided by √2. No ranking changes. This app reports the definition.",
        "Its experiments centre rows, not columns.": "They then scale each row to unit length; "
        "“As in the paper” on the Data page does the same. The proofs assume centred columns, so "
        "that is the default here.",
        "Energy-matched PCA is worth adding to its rivals.": "The paper rescales UMAP and t-SNE, "
        "but not PCA. At d = 10, rescaled PCA beats DiffRed on the handwritten digits, and loses "
        "by far on the WordNet text. The Compare page includes it.",
    },
)
