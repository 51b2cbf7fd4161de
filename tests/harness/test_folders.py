"""Sharing, listing and pruning a runs directory, and counts that are kept."""

import errno
import fcntl
import json
import shutil
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pyarrow.parquet as pq
import pytest

import harness
from harness import HarnessError
from harness.corpus import table
from harness.corpus.builtin import builtin_lines
from harness.corpus.loading import load_corpus
from harness.store import locking, writer
from harness.store.encoding import TagsEncoder
from harness.store.folder import record_plan
from harness.store.locking import locked
from harness.text.reading import Reading
from harness.trial.outcome import Failure
from harness.trial.running import run_trial
from sweeps import contents, plan_of, store
from texts import treebank

SWEEP = {"corpus": "customers:size=200", "vocab": 40, "levels": 3, "seeds": 4, "repeats": 1}


@pytest.fixture(params=["missing", "per node"])
def poor_locks(request, monkeypatch):
    def flock(*_):
        if request.param == "missing":
            raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr("platform.node", lambda: threading.current_thread().name)
    monkeypatch.setattr(locking, "BEAT_SECONDS", 0.05)


def test_of_drivers_on_several_nodes_exactly_one_runs(poor_locks):
    together, ran, refused = threading.Barrier(4), [], []

    def drive():
        together.wait()
        try:
            with locked(Path("s")):
                ran.append(locking.is_running(Path("s")))
                while len(ran + refused) < 4:
                    time.sleep(0.01)
        except HarnessError as error:
            refused.append(str(error)[:26])

    drivers = [threading.Thread(target=drive) for _ in range(4)]
    for act in ("start", "join"):
        for driver in drivers:
            getattr(driver, act)()
    assert (ran, refused) == ([True], ["Another harness is running"] * 3)
    assert not locking.is_running(Path("s"))


def test_a_dead_drivers_marker_is_cleared_and_an_ousted_driver_stops(poor_locks):
    Path("s").mkdir()
    Path("s/.driver-old").write_text('["far", 1, "0"]')
    with locked(Path("s")) as check:
        check()
        [marker] = Path("s").glob(".driver-*")
        marker.unlink()
        with pytest.raises(HarnessError, match="taken over"):
            for _ in range(500):
                time.sleep(0.01)
                check()


@pytest.mark.parametrize("answers", [True, False])
def test_tags_are_stored_once_whether_or_not_a_worker_encodes_them(answers, monkeypatch):
    monkeypatch.setattr(writer, "_FLUSH_TAG_ROWS", 1)
    plan = plan_of(**SWEEP, name="s")
    encoder = TagsEncoder(lambda c: plan.items[c.setting.id], {c.id: c for c in plan.configs})
    with locked(Path("s")):
        record_plan(Path("s"), plan, dict.fromkeys(plan.described, 0))
        own, late = writer.Writer(Path("s"), plan), []
        for trial in plan.trials():
            own.add(trial, run_trial(plan.items[trial.config.setting.id], trial))
            job = own.take_encoding()
            late.append((job.name, encoder.encode(job.tags)))
            if answers:
                own.store(*late[-1])
        assert bool(list(Path("s/tags").iterdir())) == answers
        own.flush()
        for reply in late:
            own.store(*reply)
    assert contents("s") == contents(store(**SWEEP))


def test_tags_that_were_not_kept_are_recomputed(cli, refusal, monkeypatch):
    options = SWEEP | {"method": "m,morph", "seeds": 12, "effort": "quick", "name": "s"}
    store("all", **options)
    store(**options, keep_tags=2)
    last = [row for row in harness.load_results().to_pylist() if row["level"] == 3]
    kept = set(pq.read_table("runs/s/tags")["trial_id"].to_pylist())
    assert kept == {row["trial_id"] for row in last if row["has_tags"]}
    for method in ("m", "morph"):
        own = sorted((r for r in last if r["method"] == method), key=lambda r: -r["whole_acmi"])
        assert {row["trial_id"] for row in own[:2]} <= kept
        lost = next(row["trial_id"] for row in own if not row["has_tags"])
        reply = cli(f"export runs --level 2 --trial {lost}")
        assert reply.out == cli(f"export all --level 2 --trial {lost}").out != ""
        assert "running it again" in reply.err
    assert "running it again" not in cli("report --full").err
    monkeypatch.setattr("tagkernels.exchange.morph._SPARE_CLASSES", 1)
    assert "now gives other classes" in refusal(f"export runs --trial {lost}")


@pytest.mark.parametrize(
    "more", [{"pinned": "c.txt"}, {"init": "c.txt"}, {"method": "finch-chater"}], ids=str
)
def test_tags_that_could_not_be_recomputed_are_all_kept(more):
    Path("c.txt").write_text("PTY\t1\nLTD\t2\n")
    store(**SWEEP | {"method": "anneal", "seeds": 9, "repeats": 9} | more, keep_tags=1)
    assert set(harness.load_results()["has_tags"].to_pylist()) == {True}


def test_a_batch_is_written_soon_after_its_first_trial(monkeypatch):
    plan, now = plan_of(**SWEEP, method="m", name="s"), [0.0]
    monkeypatch.setattr(writer, "time", SimpleNamespace(monotonic=lambda: now[0], time_ns=int))
    with locked(Path("s")):
        own, files = writer.Writer(Path("s"), plan), []
        for now[0], trial in enumerate(plan.trials()):
            own.add(trial, run_trial(plan.items[trial.config.setting.id], trial))
            own.flush_if_due()
            files.append(len(list(Path("s/results").iterdir())))
    assert files == [0, 0, 1, 1]


@pytest.mark.parametrize("host", ["this", "another"])
def test_a_marker_whose_process_is_gone_counts_only_if_it_is_from_another_machine(
    host, monkeypatch
):
    monkeypatch.setattr("platform.node", lambda: "this")
    Path(".driver-x").write_text(json.dumps([host, 2**22 + 1, "0"]))  # Above any Linux pid.
    assert locking.is_running(Path()) == (host == "another")


def test_list_counts_sweeps_and_names_trials(cli):
    lost = {1: Failure("it broke"), 2: None}
    store(**SWEEP, method="m", name="a", edit=lambda trial, outcome: lost.get(trial.seed, outcome))
    folder = store(**SWEEP, method="znr,exchange", name="b")
    with locked(folder):
        a, b = json.loads(cli("list --format json").out)["sweeps"]
    assert [(r["done"], r["failed"], r["missing"], r["running"]) for r in (a, b)] == [
        (2, 1, 1, False),
        (5, 0, 0, True),
    ]
    assert a["bytes"] == sum(path.stat().st_size for path in Path("runs/a").rglob("*.*"))
    assert "znr and exchange/normal on customers:size=200" in cli("list").prose
    [row] = json.loads(cli("list --method exchange/normal --seed 3 --format json").out)["trials"]
    assert harness.load_classes(trial=row["trial_id"]).trial["whole_acmi"] == row["whole_acmi"]
    assert row["trial_id"] in cli("list --trials").out
    assert "failed" in cli("list --method m").out


def test_dropped_trials_go_aside_and_can_come_back(cli, refusal):
    def edit(trial, outcome):
        return Failure("no") if trial.config.method.name == "mp" else outcome

    before = contents(store(**SWEEP, method="m,mp,znr", name="s", edit=edit))
    store(**SWEEP, method="brown", name="other")
    assert "Say which trials" in refusal("drop runs --yes")
    assert "Would drop 4 trials from runs/s" in cli("drop runs --method m,mp --seed 1,2").err
    with locked(Path("runs/s")):
        assert "Another harness" in refusal("drop runs --method m --yes")
    assert contents("runs/s") == before
    assert cli("drop runs --method m,mp --seed 1,2 --yes").code == 0
    expected = store("calm", **SWEEP | {"seeds": [0, 3]}, method="m,znr")
    assert contents("runs/s") == contents(expected)
    [row] = json.loads(cli("list runs/s --format json").out)["sweeps"]
    assert (row["done"], row["failed"], row["missing"]) == (3, 2, 0)
    [aside] = Path("runs/s/dropped").iterdir()
    shutil.copytree(aside, "runs/s", dirs_exist_ok=True)
    assert contents("runs/s") == before
    assert cli("drop runs --method brown --yes").code == 0
    assert list(Path("runs/other").glob("[rt]*/*")) == []


def test_saved_counts_serve_as_the_corpus(cli, refusal, monkeypatch):
    monkeypatch.setattr(table, "BIGRAMS_IN_A_GROUP", 100)
    lines = map(str.split, builtin_lines("customers:size=300"))
    Path("t.conllu").write_text(
        treebank([(word, word[-1], word[0]) for word in line] for line in lines)
    )
    assert cli("count t.conllu --lowercase --boundary line --window 2 -o counts").code == 0
    assert pq.read_metadata("counts").num_row_groups > 5
    for method in ("morph", "finch-chater"):
        options = {"method": method, "classes": 9, "vocab": 99}
        saved = harness.cluster("counts", **options)
        text = harness.cluster("t.conllu", lowercase=True, boundary="line", **options)
        assert dict(saved) == dict(text)
        for name in ("trial_id", "corpus", "lowercase", "v_measure", "fine_many_to_one"):
            assert saved.trial[name] == text.trial[name]
    assert "--window 3" in refusal("cluster counts --method schutze --param window=3")
    assert "Give the text itself" in refusal("cluster counts --method elman-net")
    assert "another --tokenizer" in refusal("cluster counts --tokenizer whitespace")


def test_a_flipped_bit_in_saved_counts_is_refused_or_harmless(cli):
    assert cli("count customers:size=50 -o counts").code == 0
    content, sound, found = Path("counts").read_bytes(), load_corpus("counts", Reading()).id, set()
    for place in range(4, len(content), 3):
        Path("counts").write_bytes(
            content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]
        )
        try:
            found.add(load_corpus("counts", Reading()).id)
        except harness.HarnessError:
            found.add("refused")
    assert found == {sound, "refused"}


def test_timings_on_different_threads_are_not_pooled(cli):
    store(**SWEEP, method="exchange,m", threads="1,2")
    tables = json.loads(cli("report --format json").out)
    assert {(r["method"], r["threads"], r["n"]) for r in tables["frontier"]} == {
        ("m", 1, 4),
        ("exchange/normal", 1, 4),
        ("exchange/normal", 2, 4),
    }
    assert [row["n"] for row in tables["spread"]] == [4, 4]
