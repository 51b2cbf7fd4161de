"""Trials that were stored before their method gained a parameter."""

import dataclasses

import harness
from harness.methods import hybrid
from sweeps import store

SWEEP = {"corpus": "customers:size=300", "method": "hybrid", "vocab": 50, "classes": 8, "seeds": 1}


def test_they_ran_at_its_default(monkeypatch, tables):
    now = hybrid.HYBRID
    earlier = dataclasses.replace(
        now, parameters=now.parameters[:1], run=lambda job, factor: now.run(job, factor, False)
    )
    with monkeypatch.context() as patch:
        patch.setattr(hybrid, "HYBRID", earlier)
        store(**SWEEP, name="earlier")
    store(**SWEEP, name="later", params={"fill": True})
    for fill, changed in ((False, "{}"), (True, '{"fill": true}')):
        found = harness.load_results(params={"fill": fill})
        assert set(found["changed_params"].to_pylist()) == {changed}
    assert [row["value"] for row in tables()["parameters"]] == [False, True]
