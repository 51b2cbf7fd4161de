"""The pool's rules for deaths, against a scripted Ray."""

import pytest
import ray

from harness import HarnessError
from harness.store.writer import Writer
from harness.sweep.on_ray import session
from harness.sweep.on_ray.session import ActorLostError
from harness.sweep.pool import Backlog, Pool
from harness.sweep.worker import Receipt
from harness.trial.outcome import Failure
from sweeps import plan_of

DONE = Failure("done")


class Script:
    """`fate(actor, orders)` may give the error that ends a call; a start's orders are None."""

    def __init__(self, fate):
        self.fate, self.actors = fate, 0

    def start_actor(self, shipment, resources):
        self.actors += 1
        return self.actors, Reply(self.actors, None)

    def call(self, actor, name, orders):
        return Reply(actor, orders)

    def wait(self, replies, seconds):
        return replies

    def get(self, reply):
        if error := self.fate(reply.actor, reply.orders):
            raise error
        return "" if reply.orders is None else [Receipt(DONE, 1.0) for _ in reply.orders]

    def kill(self, actor):
        pass


class Reply:
    def __init__(self, actor, orders):
        self.actor, self.orders = actor, orders


def reasons(fate, seeds, workers):
    plan = plan_of(corpus="elman:size=9", method="m", seeds=seeds)
    script, finished = Script(fate), []
    pool = Pool(script, None, {}, Backlog(plan.trials(), seeds, True), (workers, workers), None)
    while pool.busy:
        finished += pool.step(Writer(None, plan))
    return {trial.seed: outcome.reason for trial, outcome in finished}


def test_idle_actors_of_a_dead_node_cost_a_trial_no_attempt():
    attempts = []

    def fate(actor, orders):
        attempts.extend(actor for _, seed, _ in orders or () if seed == 7)
        return ActorLostError("node died") if attempts and actor <= 4 else None

    assert reasons(fate, 8, 4) == dict.fromkeys(range(8), "done")
    assert len(attempts) == 2


def test_preemptions_never_count_and_other_deaths_keep_their_cause():
    def dying(is_preempted):
        errors = [ActorLostError("out of memory", is_preempted)] * 9
        return lambda actor, orders: errors.pop() if orders and errors else None

    assert reasons(dying(True), 1, 1) == {0: "done"}
    assert reasons(dying(False), 1, 1) == {0: "its worker died 3 times: out of memory"}


def test_a_large_node_may_die_while_warming_up_but_not_for_ever():
    def dying(last):
        return lambda actor, orders: ActorLostError("gone") if actor <= last else None

    assert len(reasons(dying(64), 40, 32)) == 40
    with pytest.raises(HarnessError, match=r"keep dying as they start \(gone\)"):
        reasons(dying(10**9), 40, 32)


def test_rays_explanation_and_its_word_of_preemption_are_kept(monkeypatch):
    def get(reply):
        message = "The actor died unexpectedly.\n\tpid: 7\nWorker exit type: out of\nmemory"
        raise ray.exceptions.RayActorError("a", message, preempted=True)

    monkeypatch.setattr(ray, "get", get)
    monkeypatch.setattr(ray, "nodes", list)
    with pytest.raises(ActorLostError, match=r"^Worker exit type: out of memory$") as caught:
        session.RaySession({}, None).get(None)
    assert caught.value.is_preempted


def test_short_trials_go_in_long_batches_until_few_are_left():
    plan = plan_of(corpus="elman:size=9", method="m", seeds=1000)
    backlog = Backlog(plan.trials(), 1000, True)
    [first] = backlog.take()
    backlog.learn(first, 1 / 32)
    sizes = [len(batch) for batch in iter(backlog.take, [])]
    assert (sum(sizes), sizes[0], sizes[-2]) == (999, 25, 6)
    assert sizes == sorted(sizes, reverse=True)
