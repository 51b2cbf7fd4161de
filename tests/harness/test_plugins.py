"""The code that a trial's id names is the code that runs."""

import importlib
import shutil
import sys
from pathlib import Path

import pytest
import ray.cloudpickle

import harness
from processes import run
from sweeps import plan_of

CORPUS = "elman:size=500"
SPLIT_AT = "def f(words, **_):\n    return [len(word) > {} for word in words]\n"


@pytest.fixture(autouse=True)
def forget_modules():
    before = set(sys.modules)
    yield
    for name in set(sys.modules) - before:
        if name.startswith(("edited", "helper", "package")):
            del sys.modules[name]


def outcome(method):
    classes = harness.cluster(CORPUS, method=method, classes=2)
    return classes.trial["trial_id"], classes["cat"] == classes["book"]


@pytest.mark.parametrize("imported_first", [False, True])
def test_an_edit_between_two_calls_runs_the_new_code(imported_first, monkeypatch):
    Path("edited.py").write_text(SPLIT_AT.format(3))
    if imported_first:
        monkeypatch.syspath_prepend(".")
        importlib.import_module("edited")
        old = "", False
    else:
        old = outcome("edited:f")
    Path("edited.py").write_text(SPLIT_AT.format(4))  # Of the same size, in the same second.
    new = outcome("edited:f")
    assert (old[0] != new[0], old[1], new[1]) == (True, False, True)


@pytest.mark.parametrize("statement", ["from helper import LONG", "from .helper import LONG"])
def test_an_edit_to_a_module_that_it_imports_counts_too(statement):
    Path("package").mkdir()
    Path("package/__init__.py").touch()
    Path("package/edited.py").write_text(f"{statement}\n{SPLIT_AT.format('LONG')}")
    found = []
    for length in (3, 4):
        for path in ("helper.py", "package/helper.py"):
            Path(path).write_text(f"LONG = {length}")
        found.append(outcome("package.edited:f"))
    assert (found[0][0] != found[1][0], found[0][1], found[1][1]) == (True, False, True)


def test_a_planned_function_travels_with_its_helpers_and_needs_no_file():
    Path("work/package").mkdir(parents=True)
    Path("work/helper.py").write_text("LONG = 3")
    Path("work/package/edited.py").write_text("from helper import LONG\n" + SPLIT_AT.format("LONG"))
    Path("work/s.toml").write_text("method = 'package.edited:f'")
    Path("plan").write_bytes(ray.cloudpickle.dumps(plan_of("work/s.toml", corpus=CORPUS)))
    shutil.rmtree("work")
    script = """
import pickle
from harness.trial.running import run_trial
plan = pickle.load(open("plan", "rb"))
print(run_trial(*plan.items.values(), next(plan.trials())).levels[-1]["classes"])
"""
    assert run([sys.executable, "-c", script]).stdout == "2\n"


def test_a_function_of_the_running_script():
    Path("script.py").write_text(
        f"import harness\n{SPLIT_AT.format(3)}"
        f"print(harness.cluster({CORPUS!r}, method='__main__:f').trial['classes'])"
    )
    assert run([sys.executable, "script.py"]).stdout == "2\n"


@pytest.mark.parametrize("argument", ["./tool.py", "{}/tool.py", "--script={}/tool.py"])
def test_editing_a_programs_script_changes_the_id(argument):
    Path("s.toml").write_text(f"[external.tool]\ncommand = ['sh', '{argument.format(Path.cwd())}']")
    ids = set()
    for content in ("one", "two"):
        Path("tool.py").write_text(content)
        ids.add(plan_of("s.toml", corpus=CORPUS, method="tool").configs[0].id)
    assert len(ids) == 2


def test_a_module_that_is_named_as_a_file_is_told_so(refusal):
    Path("mine.py").write_text("def f(): ...")
    assert "Name the module without .py" in refusal("run --corpus elman --method mine.py:f")
