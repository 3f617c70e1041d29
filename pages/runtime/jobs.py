"""Work done in the background, in queues, with its results kept for as long as there is room."""

import logging
import queue
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, nullcontext
from enum import Enum, auto
from typing import Any

from diffred_core.encoders.terms import Terms, under
from diffred_core.errors import InputError
from diffred_core.matrix.blas import claim_process, one_blas_thread
from diffred_core.support.progress import reporting
from pages.runtime.sizing import size_of

_DRAG_SECONDS, _MOST_DELAY_SECONDS = 0.8, 8.0
_NOBODY, _MOST_EXPECTING_SECONDS = "", 3.0
# How long a result that nobody holds is kept. Analyses of data stay for as long as they fit.
IDLE_SECONDS = 600
# The results are sized for at most one part in so many of the time.
_REST = 20
_log = logging.getLogger(__name__)


class Lane(Enum):
    """The queues. They are apart so that no kind of work waits behind a slower kind."""

    LOAD = auto()  # A first pass over data. It has every core, and its result does not expire.
    ENCODE = auto()  # The same, but with a pretrained model, which can take an hour.
    QUICK = auto()  # A page waits for it.
    BACKGROUND = auto()  # It pauses while anyone drags a slider.
    ADVICE = auto()  # The same, but one at a time, since a recommendation takes much memory.
    WORKER = auto()  # It needs the one worker process.


_THREADS = {Lane.LOAD: 2, Lane.QUICK: 3, Lane.BACKGROUND: 4, Lane.ADVICE: 1, Lane.WORKER: 1}
_THREADS[Lane.ENCODE] = 2
_FIRST_PASSES = (Lane.LOAD, Lane.ENCODE)


class Drags:
    """Who has a hand on a slider."""

    def __init__(self) -> None:
        self._until: dict[str, float] = {}

    def note(self, visitor: str, seconds: float = _DRAG_SECONDS) -> None:
        now = time.monotonic()
        going = {who: until for who, until in self._until.items() if until > now}
        self._until = going | {visitor: now + seconds}

    @contextmanager
    def expected(self) -> Iterator[None]:
        """Hold the other work back, as a drag would, in order to prepare for one."""
        self.note(_NOBODY, _MOST_EXPECTING_SECONDS)
        try:
            yield
        finally:
            self.note(_NOBODY, 0)

    def under_way(self, visitor: str | None = None) -> bool:
        """Whether this visitor is dragging; without one, whether anyone is."""
        return visitor in self.draggers() if visitor else bool(self.draggers())

    def others(self, visitor: str) -> bool:
        return bool(self.draggers() - {visitor, _NOBODY})

    def draggers(self) -> set[str]:
        now = time.monotonic()
        return {who for who, until in self._until.items() if until > now}


drags = Drags()


class _CancelledError(Exception):
    pass


class Job:
    """One piece of work. It ends with a `result`, or with an `error` that users may read."""

    def __init__(
        self, key: Any, work: Callable[["Job"], Any], lane: Lane, owner: str | None
    ) -> None:
        self.key, self.lane, self.owner = key, lane, owner
        self.result: Any = None
        self.preview: Any = None
        self.error: str | None = None
        self.task, self.fraction = "", 0.0
        self.started = self.cancelled = False
        self.created = self.used = time.monotonic()
        self._delay_left = _MOST_DELAY_SECONDS if lane in (Lane.BACKGROUND, Lane.ADVICE) else 0.0
        self.finished = threading.Event()
        self._work: Callable[[Job], Any] | None = work

    @property
    def done(self) -> bool:
        return self.finished.is_set()

    def awaited(self) -> Any:
        """The result, for a download, which has no page to show progress on."""
        self.finished.wait()
        if self.error is not None:
            raise InputError(self.error)
        return self.result

    def run(self) -> None:
        work, self._work, self.started = self._work, None, True
        assert work is not None
        try:
            # Only a first pass over the data gains from every core; the rest must share them.
            with (
                reporting(self._report),
                nullcontext() if self.lane in (*_FIRST_PASSES, Lane.WORKER) else one_blas_thread(),
                under(Terms()),  # No encoder, unless the work itself says otherwise.
            ):
                self._report("", 0.0)
                self.result = work(self)
        except _CancelledError:
            self.error = "The work was cancelled."
        except InputError as error:
            self.error = str(error)
        except MemoryError:
            self.error = "The server ran out of memory. Try fewer rows or columns."
        except Exception as error:
            _log.exception("A job failed")
            self.error = f"This step failed ({type(error).__name__}). The server's log says why."
        self.preview = None
        self.finished.set()

    def _report(self, task: str, fraction: float) -> None:
        # Not for ever, and less for a crowd: in a full classroom somebody is always dragging.
        while self._delay_left > 0 and not self.cancelled and (draggers := drags.draggers()):
            time.sleep(0.05)
            self._delay_left -= 0.05 * len(draggers)
        if self.cancelled:
            raise _CancelledError
        self.task, self.fraction = task, min(max(fraction, 0.0), 1.0)


class JobBoard:
    """Visitors who ask for the same key share one job.

    A visitor holds one job in each named slot. A job that nobody holds is cancelled if it is
    unfinished, and is the first to go when the results outgrow `limit` bytes.
    """

    def __init__(self, limit: int) -> None:
        claim_process()
        self.limit = limit
        self._jobs: dict[Hashable, Job] = {}
        self._slots: dict[tuple[str, str], Job] = {}
        self._lock = threading.RLock()
        self._last_sized: list[tuple[float, float]] = []
        self._next_sizing = 0.0
        self._queues: dict[Lane, queue.Queue[Job]] = {lane: queue.Queue() for lane in Lane}
        for lane, count in _THREADS.items():
            for _ in range(count):
                threading.Thread(target=self._serve, args=(lane,), daemon=True).start()

    def request(
        self,
        key: Hashable,
        work: Callable[[Job], Any],
        *,
        lane: Lane,
        visitor: str,
        slot: str,
        private: bool,
    ) -> Job:
        owner = visitor if private else None
        with self._lock:
            job = self.find(key, owner)
            if job is None:
                job = self._jobs[owner, key] = Job(key, work, lane, owner)
                self._queues[lane].put(job)
            former, self._slots[visitor, slot] = self._slots.get((visitor, slot)), job
            if former is not job:
                self._cancel_if_unwanted(former)
            return job

    def find(self, key: Hashable, owner: str | None) -> Job | None:
        job = self._jobs.get((owner, key))
        if job is not None:
            job.used = time.monotonic()
        return job

    def withdraw(self, visitor: str, wanted: Callable[[str, Job], bool]) -> None:
        """Let go of this visitor's jobs that are no longer `wanted`, given the slot and the job."""
        with self._lock:
            for (holder, slot), job in list(self._slots.items()):
                if holder == visitor and not wanted(slot, job):
                    del self._slots[holder, slot]
                    self._cancel_if_unwanted(job)

    def forget(self, job: Job) -> None:
        """Drop a result, so that the next request computes it again."""
        with self._lock:
            if self._jobs.get((job.owner, job.key)) is job:
                del self._jobs[job.owner, job.key]
            self._slots = {slot: held for slot, held in self._slots.items() if held is not job}

    def dismiss(self, visitor: str) -> None:
        """Cancel a departed visitor's work, and drop all that came from their uploads."""
        with self._lock:
            self.withdraw(visitor, lambda *_: False)
            self._jobs = {key: job for key, job in self._jobs.items() if job.owner != visitor}

    def ahead_of(self, job: Job) -> int:
        with self._lock:
            return sum(
                other.lane == job.lane and not other.done and other.created < job.created
                for other in self._jobs.values()
            )

    def trim(self) -> bool:
        """Keep the most wanted results that fit, and say whether any had to go.

        The latest visitor's stay even if they do not fit.
        """
        with self._lock:
            slots, jobs = dict(self._slots), [job for job in self._jobs.values() if job.done]
        latest = max(slots, key=lambda slot: slots[slot].used, default=("", ""))[0]
        held = set(slots.values())
        in_use = {job for (visitor, _), job in slots.items() if visitor == latest}
        jobs.sort(key=lambda job: (job in in_use, job in held, job.used), reverse=True)
        # Adding up the sizes holds up every visitor, so it is done only if they may have changed.
        state, started = [(job.created, job.used) for job in jobs], time.monotonic()
        is_new = len(jobs) != len(self._jobs) or state != self._last_sized
        measures = is_new and started >= self._next_sizing
        total, seen, dropped = 0, set[int](), False
        for job in jobs:
            total += size_of(job.result, seen) if measures else 0
            idle = job.lane not in _FIRST_PASSES and time.monotonic() - job.used > IDLE_SECONDS
            if (total > self.limit and job not in in_use) or (idle and job not in held):
                self.forget(job)
                dropped = True
        if measures:
            self._last_sized = state
            self._next_sizing = started + _REST * (time.monotonic() - started)
        return dropped

    def _cancel_if_unwanted(self, job: Job | None) -> None:
        if job is not None and not job.done and job not in self._slots.values():
            job.cancelled = True
            self.forget(job)

    def _serve(self, lane: Lane) -> None:
        while True:
            self._queues[lane].get().run()
