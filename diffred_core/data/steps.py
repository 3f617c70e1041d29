"""Long loops of a reading, with progress between their steps, where it can also be cancelled."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from diffred_core.support.parallel import in_parallel
from diffred_core.support.progress import report

_Item = TypeVar("_Item")
_AT_ONCE = 64


def reported(items: Sequence[_Item], task: str, every: int = 1) -> Iterator[_Item]:
    for at, item in enumerate(items):
        if not at % every:
            report(task, at / len(items))
        yield item


def in_steps(work: Callable[[int], _Item], items: Sequence[int], task: str) -> list[_Item]:
    """As `in_parallel`. Progress is reported from the caller's thread, where the listener is."""
    starts = reported(range(0, len(items), _AT_ONCE), task)
    return [done for at in starts for done in in_parallel(work, items[at : at + _AT_ONCE])]
