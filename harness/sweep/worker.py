"""What an actor does, with no Ray in it."""

import functools
import platform
import time
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from harness.corpus.items import Items
from harness.errors import HarnessError
from harness.metrics.metric import Metric
from harness.store.encoding import TagsByConfig, TagsEncoder
from harness.trial.identity import Config, Trial
from harness.trial.outcome import Failure, Outcome
from harness.trial.running import run_trial, warm_up
from harness.trial.teaching import Curve, TeachingConfig, TeachingTrial

Order = tuple[str, int, int]
"""A trial on the wire: its configuration's id, seed and repeat."""


class Receipt(NamedTuple):
    """How a trial ended, and how long it kept its worker."""

    outcome: Outcome | Curve | Failure
    seconds: float


class Worker:
    """Runs trials. It fetches a setting's items when it first needs them."""

    def __init__(
        self,
        configs: Sequence[Config | TeachingConfig],
        metrics: tuple[Metric, ...],
        fetch: Callable[[str], Any],
    ) -> None:
        """`fetch` gives what `Plan.shipped` has for a corpus's id."""
        self._configs, self._metrics = {config.id: config for config in configs}, metrics
        self._fetch = functools.cache(fetch)
        clusterings = {own.id: own for own in configs if isinstance(own, Config)}
        self._encoder = TagsEncoder(self._items, clusterings)
        if clusterings:
            warm_up(clusterings.values())

    def run(self, orders: list[Order]) -> list[Receipt]:
        """Run a batch of trials. One that raises gives a failure, and the rest go on."""
        return [self._run(self._configs[config], seed, repeat) for config, seed, repeat in orders]

    def encode(self, tags: TagsByConfig) -> bytes:
        """Make a tags file, to spare the driver that work."""
        return self._encoder.encode(tags)

    def _items(self, config: Config) -> Items:
        items: Items = self._fetch(config.setting.corpus_id)[config.setting.id]
        return items

    def _run(self, config: Config | TeachingConfig, seed: int, repeat: int) -> Receipt:
        run: Callable[[], Outcome | Curve]
        if isinstance(config, Config):
            trial = Trial(config, seed, repeat)
            run = functools.partial(run_trial, self._items(config), trial, self._metrics)
        else:
            text = self._fetch(config.corpus["corpus_id"])
            run = functools.partial(text.run, TeachingTrial(config, seed))
        start = time.perf_counter()
        outcome: Outcome | Curve | Failure
        try:
            outcome = run()
        except (Exception, SystemExit) as error:
            kind = "" if isinstance(error, HarnessError) else f"{type(error).__name__}: "
            where = _exit_line(error) if isinstance(error, SystemExit) else ""
            reason = (f"{kind}{error}"[:2000] + where).encode(errors="replace").decode()
            outcome = Failure(reason, platform.node())
        return Receipt(outcome, time.perf_counter() - start)


def _exit_line(error: SystemExit) -> str:
    """Say where a user's code asked to exit: in the function that ours called last."""
    frames, package = traceback.extract_tb(error.__traceback__), Path(__file__).parents[1]
    ours = [k for k, own in enumerate(frames) if Path(own.filename).is_relative_to(package)]
    called = frames[max(ours, default=-1) + 1 :]
    return f" ({Path(called[0].filename).name}, line {called[0].lineno})." if called else ""
