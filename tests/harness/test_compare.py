import json
from pathlib import Path

import pytest

import harness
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
    [a], [b] = (set(harness.load_results(side)["corpus_id"].to_pylist()) for side in "ab")
    assert f"[{a[:6]}] is only in A" in reply.prose
    assert f"[{b[:6]}] is only in B" in reply.prose
    assert "A ran on Test CPU and B on Other CPU" in reply.prose
    assert reply.code == 2


def test_another_machine_of_one_model_is_called_out(cli):
    def elsewhere(trial, outcome):
        clock(1)(trial, outcome).trial["host"] = "another node"
        return outcome

    store("a", **SWEEP, edit=clock(1))
    store("b", **SWEEP, edit=elsewhere)
    assert "Different machines with the same CPU" in cli("compare a b").prose
    assert "Different" not in cli("compare a a").prose


def test_a_configuration_that_starts_to_fail_is_a_regression(cli):
    store("a", **SWEEP)
    store("b", **SWEEP, edit=lambda *_: Failure("broken"))
    assert cli("compare a b --fail-on-regression").code == 1


def failing(*seeds):
    return lambda trial, outcome: (
        Failure("broken") if trial.seed in seeds else clock(1)(trial, outcome)
    )


@pytest.mark.parametrize(
    ("before", "after", "seeds", "code"),
    [
        ([0], range(6), 6, 1),
        ([0], [0, 1], 6, 1),
        ([0], [1], 6, 1),
        ([0], [0], 6, 0),
        ([0, 1], [0], 6, 0),
        ([0], [10, 11], "10-15", 1),
        ([0], [10], "10-15", 0),
    ],
)
def test_more_failures_or_other_ones_are_a_regression(before, after, seeds, code, cli):
    store("a", **SWEEP, edit=failing(*before))
    store("b", **SWEEP | {"seeds": seeds}, edit=failing(*after))
    assert cli("compare a b --fail-on-regression").code == code


def test_new_failures_are_counted_on_both_sides(cli):
    store("a", **SWEEP, edit=failing(0))
    store("b", **SWEEP | {"seeds": 7}, edit=failing(0, 1, 2))
    [row] = json.loads(cli("compare a b --format json").out)["newly_failing"]
    assert [row[k] for k in ("failed_a", "trials_a", "failed_b", "trials_b")] == [1, 6, 3, 7]


def scaled(name, factor):
    def edit(trial, outcome):
        outcome.levels[-1][name] *= factor
        return clock(1)(trial, outcome)

    return edit


@pytest.mark.parametrize("method", ["m", "znr"])
@pytest.mark.parametrize(
    ("name", "factor", "flags", "verdict", "code"),
    [
        ("whole_acmi", 0.5, "", "worse", 1),
        ("whole_acmi", 2, "", "better", 0),
        ("perplexity", 2, "--metric perplexity", "worse", 1),
        ("perplexity", 0.5, "--metric perplexity", "better", 0),
    ],
)
def test_any_measure_is_judged_in_its_own_direction(
    name, factor, flags, verdict, code, method, cli
):
    options = SWEEP | {"method": method, "heldout": "customers:size=99,seed=1"}
    store("a", **options, edit=clock(1))
    store("b", **options, edit=scaled(name, factor))
    reply = cli(f"compare a b --fail-on-regression --format json {flags}")
    [row] = [row for row in json.loads(reply.out)["scores"] if row["metric"] == name]
    assert (row["verdict"], reply.code) == (verdict, code)
    assert (row["b"], row["change"]) == pytest.approx((factor * row["a"], (factor - 1) * row["a"]))
    assert verdict in cli(f"compare a b {flags}").out


def test_a_side_without_the_measure_is_called_out(cli):
    store("a", **SWEEP)
    store("b", **SWEEP, whole_vocabulary=False)
    assert "Only one side has whole_acmi" in cli("compare a b").prose


def test_a_measure_that_neither_side_has_is_left_out(cli):
    store(**SWEEP, whole_vocabulary=False)
    tables = json.loads(cli("compare runs runs --format json").out)
    assert ([row["metric"] for row in tables["scores"]], tables["warnings"]) == (["acmi"], [])


def test_fewer_seeds_are_paired_with_their_own_and_what_is_lacking_is_named(cli):
    def without_two(trial, outcome):
        return degraded(trial, outcome) if trial.seed < 4 else None

    store("a", **SWEEP | {"method": "m,znr"}, edit=clock(1))
    store("b", **SWEEP, edit=without_two)
    tables = json.loads(cli("compare a b --format json").out)
    assert [row["acmi_change"] for row in tables["changes"]] == [pytest.approx(-0.0115)]
    for row in tables["scores"]:
        assert row["b"] - row["a"] == pytest.approx(row["change"])
        assert (row["seeds_a"], row["seeds_b"]) == (4, 4)
    assert [(row["method"], row["only_in"]) for row in tables["unmatched"]] == [("znr", "A")]
    assert [row["warning"][:16] for row in tables["warnings"]] == ["B lacks 2 trials"]


def test_the_latest_version_of_an_edited_method_is_the_one_compared(cli):
    def version(out, labels, **more):
        Path("versioned.py").write_text(f"def f(words, **_): return [{labels} for w in words]")
        store(out, **SWEEP | {"method": "versioned:f"}, **{"edit": clock(1)} | more)

    version("a", "len(w) % 8")
    version("b", "0")
    version("b", "1", edit=failing(*range(6)))
    assert cli("compare a b --fail-on-regression").code == 1
    version("b", "len(w) % 8")
    assert "0 regressions. No change." in cli("compare a b").prose
    version("b", "len(w) % 2")
    assert cli("compare a b --fail-on-regression").code == 1


@pytest.mark.parametrize("method", ["m", "znr"])
def test_the_ratio_of_times_and_the_tolerance(method, cli):
    store("a", **SWEEP | {"method": method}, edit=fake_clock(lambda t: 1 + t.repeat / 1000))
    store("b", **SWEEP | {"method": method}, edit=fake_clock(lambda t: 1.2 + t.repeat / 1000))
    for tolerance, verdict in ((19, "slower"), (21, "no change")):
        [row] = json.loads(cli(f"compare a b --tolerance {tolerance} --format json").out)["changes"]
        assert (row["time_ratio"], row["time_verdict"]) == (pytest.approx(1.2, abs=0.001), verdict)
