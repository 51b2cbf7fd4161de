"""What the driver asks of a running Ray."""

import math
import re
import time
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import ray

from harness.corpus.counting import Counter, Counts, cut
from harness.corpus.model import Needs
from harness.errors import HarnessError, counted, notices
from harness.sweep.on_ray.remote import remote_code
from harness.sweep.on_ray.start import is_listening
from harness.text.reading import Reading
from harness.trial.plan import Plan

_PROBE_SECONDS = 1.0
_SILENT_PROBES = 4
_MOST_SHARDS_AT_ONCE = 64
_FIELD = re.compile(r"\t\w+: |The actor died unexpectedly")


class ActorLostError(Exception):
    """A worker died, or could not do what it was asked."""

    def __init__(self, cause: str, is_preempted: bool = False) -> None:
        super().__init__(cause)
        self.is_preempted = is_preempted


class Shipment(NamedTuple):
    """References to what every worker needs, in Ray's object store."""

    configs: Any
    items: dict[str, Any]


class RaySession:
    """A running Ray, whose errors are turned into ours."""

    def __init__(self, variables: Mapping[str, str], head: str | None) -> None:
        """A cluster's `head` is watched, since Ray would wait for a dead one and then abort."""
        self._actor, self._count, self.task = remote_code(variables)
        self._head, self._silences, self._next_probe = head, 0, 0.0
        nodes = [node["Resources"] for node in ray.nodes() if node["Alive"]]
        self.cpus = int(sum(node.get("CPU", 0) for node in nodes))
        self.nodes = len(nodes)
        self.memory = int(max((n.get("memory", 0) for n in nodes if n.get("CPU")), default=0))
        """What the largest node that has a CPU offers to its workers."""

    def has_head(self) -> bool:
        """Whether the cluster's head still answers. A private Ray is taken to."""
        if self._head and self._silences < _SILENT_PROBES:
            self._silences = 0 if is_listening(self._head) else self._silences + 1
        return not self._silences

    def ship(self, plan: Plan) -> Shipment:
        """Put the counts in the object store, where a node's actors share one copy.

        A corpus's settings travel as one object, so that what they share is stored once.
        """
        return Shipment(
            ray.put(([*plan.configs, *plan.teachings], plan.metrics)),
            {corpus: ray.put(own) for corpus, own in plan.shipped().items()},
        )

    def start_actor(self, shipment: Shipment, resources: Mapping[str, float]) -> tuple[Any, Any]:
        """Start a worker. Returns it, and the reply that comes when it is ready."""
        actor = self._actor.options(**resources).remote()
        return actor, actor.start.remote([shipment.configs], shipment.items)

    def call(self, actor: Any, name: str, *arguments: Any) -> Any:
        """A method of its `Worker`."""
        return actor.call.remote(name, *arguments)

    def wait(self, replies: list[Any], seconds: float) -> list[Any]:
        """The replies that are ready, after waiting up to `seconds` for the first."""
        if time.monotonic() > self._next_probe:
            self._need_head()
            self._next_probe = time.monotonic() + _PROBE_SECONDS
        if not replies:
            time.sleep(seconds)
            return []
        ray.wait(replies, timeout=seconds)
        ready: list[Any] = ray.wait(replies, num_returns=len(replies), timeout=0)[0]
        return ready

    def get(self, reply: Any) -> Any:
        """A reply's value. Raises the worker's own `HarnessError`, or else `ActorLostError`."""
        try:
            return ray.get(reply)
        except ray.exceptions.RayError as error:
            if isinstance(cause := getattr(error, "cause", None), HarnessError):
                raise cause from error
            self._need_head()
            lines = [repr(cause)] if cause else str(error).splitlines()
            words = " ".join(line for line in lines if not _FIELD.match(line)).split()
            explanation = " ".join(words)[:600] or type(error).__name__
            raise ActorLostError(explanation, getattr(error, "preempted", False)) from error

    def kill(self, actor: Any) -> None:
        if self.has_head():
            ray.kill(actor)

    def _need_head(self) -> None:
        while not self.has_head():
            if self._silences >= _SILENT_PROBES:
                raise HarnessError(
                    f"Ray's head at {self._head} is gone. What has finished is stored: start a new "
                    "head, and run the same command again."
                )
            time.sleep(_PROBE_SECONDS)

    def count(
        self,
        stream: Iterable[bytes],
        reading: Reading,
        needs: Needs,
        size: int,
        most: float = math.inf,
    ) -> Counts:
        """Count a stream that the driver reads, in up to `most` tasks of `size` bytes at once."""
        total, shipped = Counter(reading, needs), [ray.put((reading, needs))]
        shards, waiting, hosts = cut(stream, reading, needs, size), list[Any](), list[str]()
        at_once = min(most, 2 * max(2, self.cpus), _MOST_SHARDS_AT_ONCE)
        while True:
            while len(waiting) < at_once and (shard := next(shards, None)):
                waiting.append(self._count.remote(shipped, tuple(shard)))
            if not waiting:
                break
            for reply in self.wait(waiting, _PROBE_SECONDS):
                waiting.remove(reply)
                try:
                    answer = self.get(reply)
                except ActorLostError as error:
                    raise HarnessError(
                        f"Counting failed on Ray ({error}). Check the nodes' memory."
                    ) from error
                if isinstance(answer, str):
                    raise HarnessError(answer)
                hosts.append(answer[0])
                total.absorb(answer[1])
        notices.info(
            f"Counted {counted(len(hosts), 'shard')} on {counted(len(set(hosts)), 'node')}."
        )
        return total.counts()
