"""harness drop"""

from argparse import Namespace
from collections import Counter
from collections.abc import Container
from functools import partial
from pathlib import Path

from harness.cli.output import say
from harness.cli.parser import given
from harness.errors import HarnessError, counted
from harness.reporting import names
from harness.stats import inventory
from harness.stats.teaching import teaching_trials
from harness.store.dropping import drop_trials
from harness.store.filters import EVERY_FILTER, Filter
from harness.store.reader import NoMatchError, find_sweeps, read_runs


def main(arguments: Namespace) -> int:
    wanted, start = Filter(given(arguments, EVERY_FILTER)), arguments.trial or ""
    if not (str(wanted) or start):
        raise HarnessError(
            "Say which trials, with filters or --trial. To remove a whole sweep, delete its folder."
        )
    read_runs(arguments.runs, wanted)  # It refuses filters that match nothing anywhere.
    found = {sweep: _chosen(sweep, wanted, start) for sweep in find_sweeps(Path(arguments.runs))}
    matches = {trial for trials in found.values() for trial in trials}
    if not matches or (start and len(matches) > 1):
        raise HarnessError(
            f"{len(matches) or 'No'} stored trials match. `harness list --trials` gives their ids."
        )
    for sweep in filter(found.__getitem__, found):
        trials = counted(len(found[sweep]), "trial")
        lines = _described(sweep, wanted, found[sweep])
        if arguments.yes:
            aside = drop_trials(sweep, partial(_chosen, sweep, wanted, start))
            say(f"Dropped {trials} from {sweep}. They are in {aside}, which you may delete.")
        else:
            say(f"Would drop {trials} from {sweep}. Pass --yes to do so.")
        for line in lines:
            say(f"  {line}")
    return 0


def _described(sweep: Path, wanted: Filter, chosen: Container[str]) -> list[str]:
    """A line for each recipe or method on each corpus, since a label matches longer ones too."""
    runs = read_runs(sweep, wanted)
    rows = (*teaching_trials(runs.curves), *inventory.trials(runs))
    counts = Counter(names.configuration(row) for row in rows if row["trial_id"] in chosen)
    return [f"{name}: {counted(count, 'trial')}" for name, count in counts.items()]


def _chosen(sweep: Path, wanted: Filter, start: str) -> dict[str, str]:
    try:
        runs = read_runs(sweep, wanted)
    except NoMatchError:
        return {}
    trials = {
        row["trial_id"]: row["config_id"]
        for row in (*runs.failures, *runs.curves.failures, *runs.curves.trials)
    }
    for stored in runs.configs:
        trials |= dict.fromkeys(stored.by_trial("trial_id").tolist(), stored.config["config_id"])
    return {trial: config for trial, config in trials.items() if trial.startswith(start)}
