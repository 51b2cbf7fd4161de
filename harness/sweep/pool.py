"""Keep a pool of warm actors fed, and replace those that die or overrun."""

import math
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from harness.errors import HarnessError, notices
from harness.sweep.backlog import ATTEMPTS, Backlog
from harness.sweep.plan import Plan
from harness.sweep.ray_session import ActorLostError, Session
from harness.trial.identity import Trial
from harness.trial.outcome import Failure, Outcome

Finished = tuple[Trial, Outcome | Failure]

_POLL_SECONDS = 0.1
_SHORT_CALL_SECONDS = 1.0
_FAILED_STARTS = 5
_PATIENCE_SECONDS = 90


class _Call(NamedTuple):
    reply: Any
    trials: list[Trial]
    """Empty for the call that warms the actor up."""


@dataclass(eq=False)
class _Seat:
    actor: Any
    calls: deque[_Call]
    busy_since: float = field(default_factory=time.monotonic)


class Pool:
    def __init__(
        self,
        session: Session,
        plan: Plan,
        trials: Iterator[Trial],
        size: int,
        timeout: float | None,
    ) -> None:
        """Use up to `size` of the cluster's CPUs. With a `timeout`, each call is one trial."""
        self._session, self._size, self._timeout = session, size, timeout or math.inf
        self._backlog = Backlog(trials, batched=timeout is None)
        self._shipment = session.ship(plan.configs, plan.items)
        self._seats: list[_Seat] = []
        self._failed_starts, self._next_census = 0, 0.0
        self._impatient_at = time.monotonic() + _PATIENCE_SECONDS

    @property
    def busy(self) -> bool:
        return bool(self._backlog) or any(
            call.trials for seat in self._seats for call in seat.calls
        )

    @property
    def workers(self) -> int:
        return sum(not seat.calls or bool(seat.calls[0].trials) for seat in self._seats)

    def step(self) -> list[Finished]:
        """Wait a moment, and return the trials that ended."""
        self._grow()
        for depth in range(2):
            for seat in self._seats:
                if len(seat.calls) == depth:
                    self._feed(seat)
        waiting = {seat.calls[0].reply: seat for seat in self._seats if seat.calls}
        finished = []
        for reply in self._session.wait(list(waiting), _POLL_SECONDS):
            finished += self._collect(waiting.pop(reply))
        for seat in waiting.values():
            if seat.calls[0].trials and time.monotonic() - seat.busy_since > self._timeout:
                reason = f"passed the timeout of {self._timeout:g} s"
                finished += [(trial, Failure(reason)) for trial in self._dismiss(seat)]
        return finished

    def close(self) -> None:
        for seat in self._seats:
            self._session.kill(seat.actor)

    def _grow(self) -> None:
        """Fill the cluster's CPUs, those of nodes that have just joined too."""
        now = time.monotonic()
        if now < self._next_census or not self._backlog:
            return
        self._next_census = now + 0.5
        for _ in range(min(self._size, self._session.cpus()) - len(self._seats)):
            actor, reply = self._session.start_actor(self._shipment)
            self._seats.append(_Seat(actor, deque([_Call(reply, [])])))
        if self.workers:
            self._impatient_at = now + _PATIENCE_SECONDS
        elif now > self._impatient_at:
            self._impatient_at = math.inf
            notices.warning("No worker is ready yet. The cluster may have no free CPU; waiting.")

    def _feed(self, seat: _Seat) -> None:
        # A second call hides the round trip, but must not sit behind a long one.
        for call in seat.calls:
            if not 0 < sum(map(self._backlog.expected_seconds, call.trials)) < _SHORT_CALL_SECONDS:
                return
        if trials := self._backlog.take():
            if not seat.calls:
                seat.busy_since = time.monotonic()
            orders = [(trial.config.id, trial.seed, trial.repeat) for trial in trials]
            seat.calls.append(_Call(self._session.submit(seat.actor, orders), trials))

    def _collect(self, seat: _Seat) -> list[Finished]:
        try:
            answer = self._session.get(seat.calls[0].reply)
        except ActorLostError as error:
            return self._mourn(seat, str(error))
        trials = seat.calls.popleft().trials
        if not trials:
            if answer:
                raise HarnessError(answer)
            self._failed_starts = 0
            return []
        for trial, receipt in zip(trials, answer, strict=True):
            self._backlog.learn(trial, receipt.seconds)
        return [(trial, receipt.outcome) for trial, receipt in zip(trials, answer, strict=True)]

    def _mourn(self, seat: _Seat, cause: str) -> list[Finished]:
        trials = self._dismiss(seat)
        self._failed_starts += not trials
        if self._failed_starts >= _FAILED_STARTS + len(self._seats):
            raise HarnessError(
                f"Workers keep dying as they start ({cause}). "
                "Check the nodes' memory and installation."
            )
        reason = f"its worker died {ATTEMPTS} times: {cause}"
        return [(trial, Failure(reason)) for trial in self._backlog.retry(trials)]

    def _dismiss(self, seat: _Seat) -> list[Trial]:
        """End an actor and return what it was running. No reply of its is read after this,
        so a trial that finished unheard is still stored only once.
        """
        self._session.kill(seat.actor)
        self._seats.remove(seat)
        self._next_census = 0.0
        running, *queued = seat.calls
        self._backlog.put_back([trial for call in queued for trial in call.trials])
        return running.trials
