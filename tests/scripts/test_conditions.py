"""A saved page selects by the same rules as the app, whatever the user does."""

import random

import numpy as np

from diffred_core.viewer.conditions import MODES, Condition, bits_of, joined, selected_by
from tests.scripts import node

N_ROWS = 13
ORIGINS = [("map", None), ("map", "a"), ("map", "b"), ("search", None), ("review", None)]
_IN_THE_PAGE = """
return sequences.map((steps) => {
    let conditions = [];
    return steps.map(({ removed, rows, mode, ...pick }) => {
        const marks = Uint8Array.from({ length: count }, (_, row) => rows.includes(row));
        conditions = removed === null
            ? joined(conditions, { ...pick, marks }, mode)
            : conditions.filter((_, at) => at !== removed);
        const selected = selectedBy(conditions);
        return [
            selected && [...selected.keys()].filter((row) => selected[row]),
            conditions.map((c) => [c.source, c.column, c.parts, c.join, c.verdict]),
        ];
    });
});
"""


def random_step(chance):
    source, column = chance.choice(ORIGINS)
    # A click on one point is a pick that stands for all the others.
    is_one_row = (source, column) == ORIGINS[0] and chance.random() < 0.4
    return {
        "removed": chance.randrange(3) if chance.random() < 0.15 else None,
        "rows": chance.sample(range(N_ROWS), 1 if is_one_row else chance.randint(0, N_ROWS)),
        "mode": chance.choice(MODES),
        "source": source,
        "column": column,
        "parts": [chance.choice("xy")],  # So few, that a class is often clicked twice.
        "join": "new" if is_one_row else "within",
        "verdict": chance.choice(["", "A real cluster"]),
    }


def in_the_app(steps):
    conditions = ()
    for step in steps:
        if step["removed"] is None:
            bits, parts = bits_of(np.array(step["rows"], int), N_ROWS), tuple(step["parts"])
            pick = Condition(
                step["source"], step["column"], parts, bits, step["join"], step["verdict"]
            )
            conditions = joined(conditions, pick, step["mode"])
        else:
            conditions = tuple(c for at, c in enumerate(conditions) if at != step["removed"])
        selected = selected_by(conditions, N_ROWS)
        yield [
            None if selected is None else selected.tolist(),
            [[c.source, c.column, list(c.parts), c.join, c.verdict] for c in conditions],
        ]


def test_both_give_the_same_conditions_and_rows_after_every_step():
    chance = random.Random(0)
    sequences = [[random_step(chance) for _ in range(10)] for _ in range(600)]
    in_the_page = node.evaluate(_IN_THE_PAGE, sequences=sequences, count=N_ROWS)
    for steps, theirs in zip(sequences, in_the_page, strict=True):
        assert list(in_the_app(steps)) == theirs, steps
