import json

import pytest

from harness.trial.outcome import Failure
from sweeps import fake_clock, store

SWEEP = {"corpus": "customers:size=300", "levels": 3, "vocab": 40, "seeds": 6, "method": "m"}


def clock(scale, cpu="Test CPU"):
    return fake_clock(lambda trial: scale + trial.seed % 3 / 100, cpu)


def degraded(trial, outcome):
    outcome.levels[-1]["acmi"] -= 0.01 + trial.seed / 1000
    return clock(1)(trial, outcome)


@pytest.mark.parametrize(
    ("change", "verdicts", "code"),
    [
        ({"edit": clock(1)}, ("no change", "no change"), 0),
        ({"edit": clock(1.05)}, ("no change", "no change"), 0),
        ({"edit": clock(2)}, ("no change", "slower"), 1),
        ({"edit": clock(0.5)}, ("no change", "faster"), 0),
        ({"edit": clock(2, "Other CPU")}, ("no change", "cannot tell"), 0),
        ({"edit": degraded}, ("worse", "no change"), 1),
        ({"edit": clock(2), "seeds": "7,8"}, ("cannot tell", "cannot tell"), 0),
    ],
)
def test_verdicts(change, verdicts, code, cli):
    store("a", **SWEEP, edit=clock(1))
    store("b", **SWEEP | change)
    reply = cli("compare a b --fail-on-regression --format json")
    [row] = json.loads(reply.out)["changes"]
    assert ((row["acmi_verdict"], row["time_verdict"]), reply.code) == (verdicts, code)
    assert cli("compare a b").code == 0


def test_a_sweep_against_itself_shows_no_change(cli):
    store(**SWEEP | {"method": "m,znr", "seeds": 1})
    assert "2 configurations in common, 0 regressions. No change." in cli("compare runs runs").prose


def test_other_corpora_and_machines_are_called_out_and_nothing_compared_is_no_pass(cli):
    store("a", **SWEEP, edit=clock(1))
    store("b", **SWEEP, lowercase=True, edit=clock(1, "Other CPU"))
    reply = cli("compare a b --fail-on-regression")
    assert "Different corpora" in reply.prose
    assert "Different machines" in reply.prose
    assert reply.code == 2


def test_a_configuration_that_starts_to_fail_is_a_regression(cli):
    store("a", **SWEEP)
    store("b", **SWEEP, edit=lambda *_: Failure("broken"))
    assert cli("compare a b --fail-on-regression").code == 1
