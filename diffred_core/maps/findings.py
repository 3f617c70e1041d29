"""What the measures say about a map, in plain sentences."""

from diffred_core.maps.trust import Trust
from diffred_core.support.text import counted, figure, percent


def read_map(trust: Trust) -> str:
    """How far a map can be trusted."""
    stress, recall, neighbours = trust.stress, trust.recall, trust.neighbours
    far = "roughly" if stress < 0.25 else "only loosely" if stress < 0.45 else "hardly at all"
    if stress < 0.1:
        far = "well"
    return (
        f"Distances on this map follow the data {far} (off by {percent(stress)}), and of a row's "
        f"{counted(neighbours, 'nearest neighbour')}, {recall * neighbours:.1f} on average are "
        "still its nearest here."
    )


def read_two_maps(diffred: Trust, pca: Trust) -> str:
    """Which of two maps keeps distances better, and which keeps neighbours."""
    sentences = []
    for what, measure, ours, theirs, sign in (
        ("distances", "Stress", diffred.stress, pca.stress, -1),
        ("near neighbours", "recall", diffred.recall, pca.recall, 1),
    ):
        if abs(ours - theirs) < 0.005:
            sentences.append(f"Both maps keep {what} about equally ({measure} {figure(ours)}).")
            continue
        winner, best, other = (
            ("DiffRed", ours, theirs) if sign * (ours - theirs) > 0 else ("PCA", theirs, ours)
        )
        sentences.append(
            f"{winner}'s map keeps {what} better "
            f"({measure} {figure(best)} against {figure(other)})."
        )
    return " ".join(sentences)
