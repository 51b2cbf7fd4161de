"""Keep a pool of warm actors fed, and replace those that die or overrun."""

import math
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from harness.errors import HarnessError, notices
from harness.sweep.backlog import ATTEMPTS, Backlog
from harness.sweep.ray_session import ActorLostError, Session
from harness.trial.identity import Trial
from harness.trial.outcome import Failure, Outcome
from harness.trial.plan import Plan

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
class _Worker:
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
        self._shipment = session.ship(plan)
        self._workers: list[_Worker] = []
        self._failed_starts, self._next_census = 0, 0.0
        self._impatient_at = time.monotonic() + _PATIENCE_SECONDS

    @property
    def busy(self) -> bool:
        return bool(self._backlog) or any(
            call.trials for worker in self._workers for call in worker.calls
        )

    @property
    def workers(self) -> int:
        return sum(not worker.calls or bool(worker.calls[0].trials) for worker in self._workers)

    def step(self) -> list[Finished]:
        """Wait a moment, and return the trials that ended."""
        self._grow()
        for depth in range(2):
            for worker in self._workers:
                if len(worker.calls) == depth:
                    self._feed(worker)
        waiting = {worker.calls[0].reply: worker for worker in self._workers if worker.calls}
        finished = []
        for reply in self._session.wait(list(waiting), _POLL_SECONDS):
            finished += self._collect(waiting.pop(reply))
        for worker in waiting.values():
            if worker.calls[0].trials and time.monotonic() - worker.busy_since > self._timeout:
                reason = f"passed the timeout of {self._timeout:g} s"
                finished += [(trial, Failure(reason)) for trial in self._dismiss(worker)]
        return finished

    def close(self) -> None:
        for worker in self._workers:
            self._session.kill(worker.actor)

    def _grow(self) -> None:
        """Fill the cluster's CPUs, those of nodes that have just joined too."""
        now = time.monotonic()
        if now < self._next_census or not self._backlog:
            return
        self._next_census = now + 0.5
        for _ in range(min(self._size, self._session.cpus()) - len(self._workers)):
            actor, reply = self._session.start_actor(self._shipment)
            self._workers.append(_Worker(actor, deque([_Call(reply, [])])))
        if self.workers:
            self._impatient_at = now + _PATIENCE_SECONDS
        elif now > self._impatient_at:
            self._impatient_at = math.inf
            notices.warning("No worker is ready yet. The cluster may have no free CPU; waiting.")

    def _feed(self, worker: _Worker) -> None:
        # A second call hides the round trip, but must not sit behind a long one.
        for call in worker.calls:
            if not 0 < sum(map(self._backlog.expected_seconds, call.trials)) < _SHORT_CALL_SECONDS:
                return
        if trials := self._backlog.take():
            if not worker.calls:
                worker.busy_since = time.monotonic()
            orders = [(trial.config.id, trial.seed, trial.repeat) for trial in trials]
            worker.calls.append(_Call(self._session.submit(worker.actor, orders), trials))

    def _collect(self, worker: _Worker) -> list[Finished]:
        try:
            answer = self._session.get(worker.calls[0].reply)
        except ActorLostError as error:
            return self._mourn(worker, str(error))
        trials = worker.calls.popleft().trials
        if not trials:
            if answer:
                raise HarnessError(answer)
            self._failed_starts = 0
            return []
        for trial, receipt in zip(trials, answer, strict=True):
            self._backlog.learn(trial, receipt.seconds)
        return [(trial, receipt.outcome) for trial, receipt in zip(trials, answer, strict=True)]

    def _mourn(self, worker: _Worker, cause: str) -> list[Finished]:
        trials = self._dismiss(worker)
        self._failed_starts += not trials
        if self._failed_starts >= _FAILED_STARTS + len(self._workers):
            raise HarnessError(
                f"Workers keep dying as they start ({cause}). "
                "Check the nodes' memory and installation."
            )
        reason = f"its worker died {ATTEMPTS} times: {cause}"
        return [(trial, Failure(reason)) for trial in self._backlog.retry(trials)]

    def _dismiss(self, worker: _Worker) -> list[Trial]:
        """End an actor and return what it was running. No reply of its is read after this,
        so a trial that finished unheard is still stored only once.
        """
        self._session.kill(worker.actor)
        self._workers.remove(worker)
        self._next_census = 0.0
        running, *queued = worker.calls
        self._backlog.put_back([trial for call in queued for trial in call.trials])
        return running.trials
