"""Locks for objects that users may copy or pickle."""

import functools
import threading
from typing import TYPE_CHECKING, Any
from weakref import WeakValueDictionary


class Lock:
    """Its copy is a new lock, and is free."""

    def __init__(self) -> None:
        self._lock = threading.Lock()

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def __reduce__(self) -> tuple[Any, ...]:
        return Lock, ()


# Each lasts for as long as some thread holds it or waits for it.
_turns: "WeakValueDictionary[tuple[int, str], Lock]" = WeakValueDictionary()
_finding_turn = threading.Lock()

if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property(functools.cached_property):
        """Computed once, while only the threads that want it of the same object wait.

        Python 3.11's makes those of all objects wait, and later ones let each compute it.
        """

        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            with _finding_turn:
                turn = _turns.setdefault((id(instance), self.attrname), Lock())
            with turn:
                if self.attrname not in vars(instance):
                    vars(instance)[self.attrname] = self.func(instance)
                return vars(instance)[self.attrname]
