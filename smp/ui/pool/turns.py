"""Fair turns on a few cores.

A computation offers its turn whenever it reports progress. The next turn goes to the visitor who
has had the least time, so a quick run waits little however many long ones are under way.
"""

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from smp import clock

_TURN_SECONDS = 0.05
# A visitor who has been idle starts this far ahead, which lets a quick run finish in one go.
_HEAD_START_SECONDS = 0.1
# A computation that reports nothing for this long no longer keeps others from starting, up to
# this many computations for each core, and two for each visitor.
_OVERDUE_SECONDS, _MOST_FOR_A_CORE = 0.5, 4
_POLL_SECONDS = 0.2


@dataclass(eq=False)
class _Ticket:
    owner: Hashable
    rank: int
    since: float = 0.0  # when its turn began
    granted: threading.Event = field(default_factory=threading.Event)


class Turns:
    def __init__(self, cores: int) -> None:
        self._cores = cores
        self._lock = threading.Lock()
        self._running: list[_Ticket] = []
        self._waiting: list[_Ticket] = []
        self._used: dict[Hashable, float] = {}  # seconds, by each owner who has a ticket
        self._least_used = 0.0

    @contextmanager
    def taking(
        self, owner: Hashable, rank: int, check: Callable[[], None]
    ) -> Iterator[Callable[[], None]]:
        """Waits for a turn, and gives the function with which to offer it to others.

        Of one owner's computations, the lowest `rank` goes first. `check` is called during every
        wait, and may raise to end it.
        """
        ticket = _Ticket(owner, rank)

        def offer() -> None:
            if clock.wall() - ticket.since > _TURN_SECONDS:
                self._queue(ticket, check)

        try:
            self._queue(ticket, check)
            yield offer
        finally:
            with self._lock:
                self._withdraw(ticket)
                if all(other.owner != owner for other in (*self._running, *self._waiting)):
                    del self._used[owner]
                self._grant()

    def _queue(self, ticket: _Ticket, check: Callable[[], None]) -> None:
        with self._lock:
            self._used.setdefault(ticket.owner, self._least_used - _HEAD_START_SECONDS)
            self._withdraw(ticket)
            self._waiting.append(ticket)
            self._grant()
        with clock.off_the_clock():
            while not ticket.granted.wait(_POLL_SECONDS):
                check()
                with self._lock:
                    self._grant()

    def _withdraw(self, ticket: _Ticket) -> None:
        if ticket in self._running:
            self._running.remove(ticket)
            self._used[ticket.owner] += clock.wall() - ticket.since
            self._least_used = max(self._least_used, min(self._used.values()))
        elif ticket in self._waiting:
            self._waiting.remove(ticket)
        ticket.granted.clear()

    def _grant(self) -> None:
        now = clock.wall()
        while len(self._running) < self._cores * _MOST_FOR_A_CORE:
            prompt = [t.owner for t in self._running if now - t.since < _OVERDUE_SECONDS]
            owners = [t.owner for t in self._running]
            ready = [
                t for t in self._waiting if t.owner not in prompt and owners.count(t.owner) < 2
            ]
            if len(prompt) >= self._cores or not ready:
                return
            ticket = min(ready, key=lambda t: (self._used[t.owner], t.rank))
            self._waiting.remove(ticket)
            self._running.append(ticket)
            ticket.since = now
            ticket.granted.set()
