"""Prepare a sweep's folder: clear up after a crash, and record the plan."""

import itertools
import shlex
import sys
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import pyarrow.compute as pc

from harness.common.files import PARTIAL
from harness.common.rows import Row, values_of
from harness.corpus.model import Corpus
from harness.errors import HarnessError, explained, notices
from harness.machine import environment
from harness.metrics import METRICS
from harness.store.batches import StoredBatch, read_batches, read_failures
from harness.store.corpora import restore_corpus, save_corpus
from harness.store.curves import FOLDERS, PLANNED, read_files
from harness.store.manifest import REMEDY, manifest_of, write_manifest
from harness.store.migration import is_format_1, migrate
from harness.store.parquet import (
    Problem,
    attempt,
    column_names,
    parquet_files,
    read_file,
    write_file,
)
from harness.store.schema import FAILURES, RESULTS
from harness.text.reading import TOKEN_OPTIONS, TOKENISATION
from harness.trial.plan import Plan

_BATCH = ("results", "tags")
_IDS = ["trial_id", "config_id"]


def _configurations(batch: StoredBatch) -> Iterator[tuple[str, str]]:
    firsts = batch.results.select(_IDS).filter(pc.equal(batch.results["level"], 1))
    ids = (firsts[name].cast("string").to_pylist() for name in _IDS)
    return ((trial, sys.intern(config)) for trial, config in zip(*ids, strict=True))


def _survey(folder: Path) -> tuple[dict[str, str], list[Problem]]:
    """The configuration of each whole trial, by the trial's id; and the files that are no use."""
    manifest, stored = manifest_of(folder), dict[str, str]()
    problems = [found for found in read_failures(folder, manifest) if isinstance(found, Problem)]
    for batch in read_batches(folder, manifest):
        if isinstance(batch, Problem):
            problems.append(batch)
        else:
            stored.update(_configurations(batch))
    problems += [own for own in read_files(folder, "curve_failures") if isinstance(own, Problem)]
    for curves in read_files(folder, "curves"):
        if isinstance(curves, Problem):
            problems.append(curves)
        else:
            stored.update(zip(*(curves[name].to_pylist() for name in _IDS), strict=True))
    for problem in problems:
        if problem.kind == "unreadable":  # To go on would run its trials a second time.
            raise HarnessError(f"Cannot use {problem.path}: {problem.reason}. {problem.remedy}")
    return stored, problems


def stored_trials(folder: Path) -> dict[str, str]:
    """The configuration of each whole trial, by the trial's id. It changes nothing."""
    return _survey(folder)[0]


def recover(folder: Path) -> dict[str, str]:
    """Leave only whole batches, so that any reader can take the folder as it is.

    Returns what is left, as `stored_trials` would.
    """
    stored, problems = _survey(folder)
    with explained(f"tidy {folder}", REMEDY):
        for partial in (*folder.glob(f".*{PARTIAL}"), *folder.glob(f"*/.*{PARTIAL}")):
            partial.unlink()
        for problem in problems:
            outcome = (
                "It is left as it is."
                if problem.kind == "foreign"
                else "Its trials will run again."
            )
            notices.warning(f"Skipping {problem.path}: {problem.reason}. {outcome}")
            if problem.kind == "corrupt":
                _set_aside(problem.path, "damaged")
        results, tags = ({p.name for p in parquet_files(folder / part)} for part in _BATCH)
        foreign = {problem.path.name for problem in problems if problem.kind == "foreign"}
        for name in (results ^ tags) - foreign:  # Or its trials would be there twice.
            _set_aside(folder / _BATCH[name in tags] / name, "unpaired")
    return stored


def _set_aside(path: Path, place: str) -> None:
    target = path.parents[1] / place
    target.mkdir(exist_ok=True)
    path.rename(target / f"{time.time_ns()}-{path.parent.name}-{path.name}")


def record_plan(folder: Path, plan: Plan, expected: Counter[str]) -> None:
    """Add this run to the manifest. `expected` is how many trials each configuration will have."""
    manifest = manifest_of(folder)
    for corpus in plan.corpora:
        known = manifest["corpora"]
        namesakes = [key for key, old in known.items() if old["name"] == corpus.name]
        if namesakes and corpus.id not in known:
            notices.warning(
                f"{corpus.name} or its preprocessing differs from an earlier run's in {folder}, so "
                "it counts as a new corpus. "
                f"{_difference(folder, namesakes[-1], known[namesakes[-1]], corpus)}"
                "The old trials are kept, and reported apart."
            )
    _announce_new_versions(manifest, plan)
    _announce_new_teaching(manifest, plan)
    # First of all, so that an earlier release refuses the folder before it meets a newer file.
    write_manifest(folder, manifest)
    _upgrade_files(folder, manifest)
    for corpus in (*([plan.heldout] if plan.heldout else []), *plan.corpora):
        save_corpus(folder, corpus)
        manifest["corpora"][corpus.id] = {
            "name": corpus.name,
            "tokens": corpus.tokens,
            "types": corpus.types,
            "tokenisation": TOKENISATION,
            **corpus.reading.options(),
        }
    manifest["heldout"] |= {corpus.id: plan.heldout.id for corpus in plan.corpora if plan.heldout}
    manifest["metrics"] |= {m.name: m.described() for m in plan.metrics if m.name not in METRICS}
    for config in plan.configs:
        manifest["planned"][config.id] = plan.described[config.id] | {"trials": expected[config.id]}
    for name in FOLDERS if plan.teachings else ():
        with explained(f"make {folder / name}", REMEDY):
            (folder / name).mkdir(exist_ok=True)
    for teaching in plan.teachings:
        planned = teaching.described | {"trials": expected[teaching.id]}
        manifest.setdefault(PLANNED, {})[teaching.id] = planned
    started = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
    run = {"started": started, "sweep": plan.request, "environment": environment()}
    command = shlex.join([Path(sys.argv[0]).name.replace("__main__.py", "harness"), *sys.argv[1:]])
    manifest["runs"].append(run | {"command": command.encode(errors="replace").decode()})
    write_manifest(folder, manifest)


def _announce_new_versions(manifest: Row, plan: Plan) -> None:
    old = {(row["method"], row["definition"]) for row in manifest["planned"].values()}
    new = {(config.method.name, config.method.definition) for config in plan.configs}
    for name in sorted({name for name, _ in new - old} & {name for name, _ in old}):
        notices.warning(
            f"{name} has changed since this sweep last ran it, so its trials run again. "
            "The old ones are kept, and reported apart."
        )


def _announce_new_teaching(manifest: Row, plan: Plan) -> None:
    old, new = manifest.get(PLANNED, {}).values(), [own.described for own in plan.teachings]
    recipe = ("learner", "questions", "encoder", "like", "dictionary")
    corpus = ("corpus", "lowercase", "feats", "fields")
    for names, version in ((corpus, "corpus_id"), (recipe, "definition")):
        known = {values_of(row, (*names, version)) for row in old}
        namesakes = {own[:-1] for own in known}
        for *own, _ in sorted({values_of(row, (*names, version)) for row in new} - known):
            if tuple(own) in namesakes:
                title = "/".join(name for name in own if name and isinstance(name, str))
                notices.warning(
                    f"{title} is not as it was when this sweep last taught with it, "
                    "so its trials run again. The old ones are kept, and reported apart."
                )


def _difference(folder: Path, old_id: str, old: Row, corpus: Corpus) -> str:
    if changed := [name for name in TOKEN_OPTIONS if old[name] != getattr(corpus.reading, name)]:
        return f"It had another --{' and --'.join(changed)}. "
    cause = ""
    if old.get("tokenisation", 1) != TOKENISATION:
        since_first = "apostrophes, emoji, case, colour codes, tables, packed files, "
        cause = (
            "Unless the text was edited, that is because this release reads "
            f"{since_first * (old.get('tokenisation', 1) == 1)}some scripts and markup "
            "differently. "
        )
    try:
        before = restore_corpus(folder, old_id, old | {"corpus": old["name"]}).words
    except HarnessError:
        return cause
    for how, own, other in (("no longer", before, corpus.words), ("now", corpus.words, before)):
        if lone := list(itertools.islice(itertools.filterfalse(set(other).__contains__, own), 3)):
            cause += f"Its words {how} include {', '.join(map(repr, lone))}. "
    return cause


def _upgrade_files(folder: Path, manifest: Row) -> None:
    """Rewrite files of an earlier format, so that other programs see one set of columns.

    The first file goes last: DuckDB expects its columns in all the others, even after a crash.
    """
    for part, schema in (("results", RESULTS), ("failures", FAILURES)):
        for path in reversed(parquet_files(folder / part)):
            names = column_names(path)
            if isinstance(names, Problem) or not is_format_1(names):
                continue
            ours = read_file(path, schema, lambda table: migrate(table, manifest))
            whole = attempt(path, schema, lambda file: file.read(use_threads=False))
            if not isinstance(ours, Problem) and not isinstance(whole, Problem):
                for name in names:  # Keep any that a user has added.
                    if name not in schema.names:
                        ours = ours.append_column(name, whole[name])
                write_file(path, [ours])
