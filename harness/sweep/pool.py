"""Hand out trials in batches to warm actors, and replace those that die or overrun."""

import math
import time
from collections import Counter, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from harness.errors import HarnessError, notices
from harness.store.writer import Writer
from harness.sweep.on_ray.session import ActorLostError, RaySession, Shipment
from harness.trial.outcome import Failure, Outcome
from harness.trial.plan import AnyTrial
from harness.trial.teaching import Curve

Finished = tuple[AnyTrial, Outcome | Curve | Failure]

_POLL_SECONDS = 0.1
_SHORT_CALL_SECONDS = 1.0
_IDLE_SECONDS = 2.0
_FAILED_ROUNDS = 5
_PATIENCE_SECONDS = 90

_ATTEMPTS = 3
_BATCH_SECONDS, _LONG_BATCH_SECONDS = 0.2, 0.8
_LONG_BATCHES_LEFT = 20
"""A call costs the driver as much as storing dozens of trials, so batches are long until fewer
than this many are left. Then they are short, so that the workers finish together."""
_BATCH_TRIALS = 200


class Backlog:
    """The trials that no worker has yet, and what is known of how long each takes."""

    def __init__(self, trials: Iterator[AnyTrial], size: int, batched: bool) -> None:
        self._trials, self._size, self._batched = trials, size, batched
        self._next = deque[AnyTrial]()
        self._deaths = Counter[str]()
        self._seconds: dict[str, float] = {}

    def __len__(self) -> int:
        return self._size

    def expected_seconds(self, trial: AnyTrial) -> float:
        """Infinite for a configuration not seen yet, and for a trial whose worker died."""
        if not self._batched or (self._deaths and trial.id in self._deaths):
            return float("inf")
        return self._seconds.get(trial.config.id, float("inf"))

    def learn(self, trial: AnyTrial, seconds: float) -> None:
        """Note a trial's time, which sizes the next batches of its configuration."""
        self._seconds[trial.config.id] = seconds

    def take(self) -> list[AnyTrial]:
        """Short trials together; any other alone, so that no result waits for a long one."""
        batch: list[AnyTrial] = []
        seconds = 0.0
        while self and len(batch) < _BATCH_TRIALS:
            if not self._next:
                self._next.append(next(self._trials))
            seconds += self.expected_seconds(self._next[0])
            is_early = self._size > _LONG_BATCHES_LEFT * len(batch)
            if batch and seconds > (_LONG_BATCH_SECONDS if is_early else _BATCH_SECONDS):
                break
            batch.append(self._next.popleft())
            self._size -= 1
        return batch

    def put_back(self, trials: list[AnyTrial]) -> None:
        """Return trials that a worker did not run, to be handed out first."""
        self._next.extendleft(reversed(trials))
        self._size += len(trials)

    def retry(self, trials: list[AnyTrial]) -> list[AnyTrial]:
        """Their worker died. Requeue them to run alone; return one that is out of attempts.

        Of several, only one was running and we cannot tell which, so none is blamed.
        """
        self._deaths.update(dict.fromkeys((trial.id for trial in trials), int(len(trials) == 1)))
        self.put_back([trial for trial in trials if self._deaths[trial.id] < _ATTEMPTS])
        return [trial for trial in trials if self._deaths[trial.id] >= _ATTEMPTS]


class _Call(NamedTuple):
    purpose: Literal["start", "ping", "run", "encode"]
    reply: Any
    trials: list[AnyTrial]
    batch: str = ""
    """The name of the one to encode."""


@dataclass(eq=False)
class _Worker:
    actor: Any
    calls: deque[_Call]
    heard: float = field(default_factory=time.monotonic)
    """When it was made, or last answered. Its first call has been running since."""

    @property
    def is_ready(self) -> bool:
        return not self.calls or self.calls[0].purpose != "start"

    @property
    def has_trials(self) -> bool:
        return any(call.trials for call in self.calls)


class Pool:
    """The workers of a sweep, and the trials that each has been given."""

    def __init__(
        self,
        session: RaySession,
        shipment: Shipment,
        resources: Mapping[str, float],
        backlog: Backlog,
        sizes: tuple[int, int],
        timeout: float | None,
    ) -> None:
        """`sizes` are how many actors to ask for at first, and at most as they arrive."""
        self._session, self._shipment, self._resources = session, shipment, resources
        self._backlog, self._sizes, self._timeout = backlog, sizes, timeout or math.inf
        self._workers: list[_Worker] = []
        self._failed_rounds, self._last_failed_start, self._last_loss = 0, 0.0, 0.0
        self._impatient_at = time.monotonic() + _PATIENCE_SECONDS
        self._has_told_of_loss = False

    @property
    def busy(self) -> bool:
        """Whether any trial is waiting or running."""
        return bool(self._backlog) or any(worker.has_trials for worker in self._workers)

    @property
    def workers(self) -> int:
        """How many workers are ready."""
        return sum(worker.is_ready for worker in self._workers)

    def step(self, writer: Writer) -> list[Finished]:
        """Wait a moment, and return the trials that ended. Actors encode tags for `writer`."""
        self._resize()
        for depth in range(2):
            for worker in self._workers:
                if len(worker.calls) == depth:
                    self._feed(worker, writer)
        waiting = {worker.calls[0].reply: worker for worker in self._workers if worker.calls}
        finished = []
        for reply in self._session.wait(list(waiting), _POLL_SECONDS):
            finished += self._collect(waiting.pop(reply), writer)
        for worker in waiting.values():
            if worker.calls[0].trials and time.monotonic() - worker.heard > self._timeout:
                reason = f"passed the timeout of {self._timeout:g} s"
                finished += [(trial, Failure(reason)) for trial in self._dismiss(worker)]
        return finished

    def close(self) -> None:
        """End every worker."""
        for worker in self._workers:
            self._session.kill(worker.actor)

    def _resize(self) -> None:
        now, (first, most) = time.monotonic(), self._sizes
        useful = len(self._backlog) + sum(worker.has_trials for worker in self._workers)
        for _ in range(min(max(first, 2 * self.workers), most, useful) - len(self._workers)):
            actor, reply = self._session.start_actor(self._shipment, self._resources)
            self._workers.append(_Worker(actor, deque([_Call("start", reply, [])])))
        for worker in [] if self._backlog else list(self._workers):
            if not worker.is_ready or (not worker.calls and now - worker.heard > _IDLE_SECONDS):
                self._dismiss(worker)
        if self.workers:
            self._impatient_at = now + _PATIENCE_SECONDS
        elif now > self._impatient_at:
            self._impatient_at = math.inf
            notices.warning("No worker is ready yet. The cluster may have no free CPU; waiting.")

    def _feed(self, worker: _Worker, writer: Writer) -> None:
        # A second call hides the round trip, but must not sit behind a long one.
        for call in worker.calls:
            if not 0 < sum(map(self._backlog.expected_seconds, call.trials)) < _SHORT_CALL_SECONDS:
                return
        is_unheard = worker.heard < max(self._last_loss, time.monotonic() - _SHORT_CALL_SECONDS)
        if self._backlog and is_unheard and not worker.calls:
            # Its node may have died, and that must not count against a trial that never began.
            worker.calls.append(_Call("ping", self._session.call(worker.actor, "run", []), []))
        elif job := writer.take_encoding():
            reply = self._session.call(worker.actor, "encode", job.tags)
            worker.calls.append(_Call("encode", reply, [], job.name))
        elif trials := self._backlog.take():
            orders = [(trial.config.id, trial.seed, trial.repeat) for trial in trials]
            worker.heard = worker.heard if worker.calls else time.monotonic()
            worker.calls.append(
                _Call("run", self._session.call(worker.actor, "run", orders), trials)
            )

    def _collect(self, worker: _Worker, writer: Writer) -> list[Finished]:
        try:
            answer = self._session.get(worker.calls[0].reply)
        except ActorLostError as error:
            return self._mourn(worker, error)
        call, worker.heard = worker.calls.popleft(), time.monotonic()
        if call.purpose == "start":
            if answer:
                raise HarnessError(answer)
            self._failed_rounds = 0
        elif call.purpose == "encode":
            writer.store(call.batch, answer)
        receipts = list(zip(call.trials, answer if call.trials else (), strict=True))
        for trial, receipt in receipts:
            self._backlog.learn(trial, receipt.seconds)
        return [(trial, receipt.outcome) for trial, receipt in receipts]

    def _mourn(self, worker: _Worker, error: ActorLostError) -> list[Finished]:
        self._last_loss = time.monotonic()
        # Actors that were starting together, as on one node, fail as one round.
        if not (worker.is_ready or error.is_preempted) and worker.heard > self._last_failed_start:
            self._failed_rounds, self._last_failed_start = self._failed_rounds + 1, self._last_loss
        if self._failed_rounds >= _FAILED_ROUNDS and not self.workers:
            raise HarnessError(
                f"Workers keep dying as they start ({error}). "
                "Check the nodes' memory and installation."
            )
        trials = self._dismiss(worker)
        if worker.is_ready and not self._has_told_of_loss:
            self._has_told_of_loss = True
            notices.warning(
                "A worker died, so its trials go to another. If that goes on, check the memory."
            )
        if error.is_preempted:
            self._backlog.put_back(trials)
            return []
        reason = f"its worker died {_ATTEMPTS} times: {error}"
        return [(trial, Failure(reason)) for trial in self._backlog.retry(trials)]

    def _dismiss(self, worker: _Worker) -> list[AnyTrial]:
        """End an actor and return what it was running. No reply of its is read after this,
        so a trial that finished unheard is still stored only once.
        """
        self._session.kill(worker.actor)
        self._workers.remove(worker)
        running, *queued = [call.trials for call in worker.calls] or [[]]
        self._backlog.put_back([trial for trials in queued for trial in trials])
        return running
