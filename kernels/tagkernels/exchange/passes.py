"""An exchange *pass*: each word in turn is offered other classes, and moves to the best.

A pass goes in batches. The words of a batch choose against a table that stands still, on any
number of threads. Then one thread makes, in order, the moves that still gain, and two bring the
estimates up to date. Batches depend on the counts alone, so the classes do not depend on the
threads.
"""

import numpy as np

from tagkernels.compiling.atomics import atomic_add, atomic_load, give_way
from tagkernels.compiling.jit import helper, kernel, template
from tagkernels.core.arrays import Indices, Ints, renumber, with_pinned
from tagkernels.core.bigrams import Bigrams
from tagkernels.core.class_table import (
    ClassCounts,
    count_classes,
    gather,
    move,
    no_neighbours,
)
from tagkernels.core.threads import ThreadTeam
from tagkernels.core.xlogx import rounded
from tagkernels.exchange.choosing import Batches, Choices, Rules, choose, choose_from_shortlist
from tagkernels.exchange.estimates import (
    LANES,
    SIDES,
    Estimates,
    empty_estimates,
    fill_estimates,
    note_change,
    refresh,
    with_own_scratch,
)
from tagkernels.exchange.traits import (
    NO_TRAITS,
    TraitCounts,
    Traits,
    count_traits,
    move_traits,
    trait_change,
)

BATCHES = 64
"""The batches of one pass."""
_CHUNKS = 32
"""The chunks of one batch. A thread claims one at a time."""
_WORTH_THREADS = 1 << 22
"""A pass with less work than this runs on the calling thread alone."""
_CLAIMED, _DONE, _OPEN = 0, 16, 32  # Indices in `counters`, a cache line or more apart.


class Exchanger:
    """A partition whose free words can move among its first `targets` classes."""

    def __init__(
        self,
        bigrams: Bigrams,
        pinned: Ints,
        labels: Ints,
        targets: int,
        team: ThreadTeam | None = None,
        traits: Traits = NO_TRAITS,
    ) -> None:
        """A free word with the label `targets` is *waiting*: it moves when it is first visited."""
        self._team, self._is_free = team or ThreadTeam(), pinned < 0
        waiting = int(labels[self._is_free].max() == targets)
        labels, classes = with_pinned(labels, pinned, targets + waiting), targets + waiting
        classes += int(pinned.max()) + 1
        self._counts = count_classes(bigrams, labels, classes)
        self._estimates, self._are_estimates_current = empty_estimates(classes), False
        self._table = count_traits(traits, self._counts.label, self._estimates.score.size)
        self.sizes = np.bincount(labels, minlength=targets)[:targets]
        after, before = (
            np.diff(side.start).clip(0, classes // 2) for side in (bigrams.after, bigrams.before)
        )
        self._work = after.astype(np.int64) + before + 4

    @property
    def labels(self) -> Ints:
        """Each free word's class, and 0 for a pinned word."""
        return self._counts.label.astype(np.int64) * self._is_free

    def improve(self, words: Ints, one_by_one: bool = False) -> int:
        """Move each of `words` to the class that gains most; return how many moved.

        A word stays on a tie, unless it is waiting. Other ties go to the lower class.
        """
        before = self._counts.label[words]
        self.visit(words, Rules(is_exact=True), one_by_one)
        return int(np.count_nonzero(self._counts.label[words] != before))

    def visit(self, words: Ints, rules: Rules, one_by_one: bool = False) -> Choices:
        """Make one pass over `words`. With `one_by_one`, each sees every move before its own."""
        if not (rules.shortlist_only or self._are_estimates_current):
            fill_estimates(self._estimates, self._counts, self._team)
        self._are_estimates_current = not rules.shortlist_only
        work, classes = np.cumsum(np.append(0, self._work[words])), self._counts.row_sums.size
        steps = np.arange(BATCHES * _CHUNKS + 1) * work[-1]
        bounds = (
            np.arange(work.size) if one_by_one else np.searchsorted(work * BATCHES * _CHUNKS, steps)
        )
        chunks, shared = 1 if one_by_one else _CHUNKS, np.zeros(_OPEN + 1, np.int64)
        shared[_OPEN] = chunks
        # A move changes two classes, and a word's work is over half of its cells in each.
        stale = np.empty(1 + 4 * np.diff(work[bounds[::chunks]]).max(initial=0), np.uint32)
        plan = Batches(
            words.astype(np.uint32), bounds.astype(np.uint32), chunks, self.sizes, shared, stale
        )
        choices = Choices(np.empty(words.size, np.uint32), np.empty(words.size, np.float32))

        def join_in(_: int) -> None:
            counts = self._counts._replace(
                after=no_neighbours(classes), before=no_neighbours(classes)
            )
            estimates = with_own_scratch(self._estimates)
            lanes, gains = np.empty(LANES, np.uint32), np.empty(rules.shortlists.shape[1], np.int64)
            run_pass(counts, estimates, self._table, plan, rules, choices, lanes, gains)

        if one_by_one or work[-1] * (classes + 64) < _WORTH_THREADS:
            join_in(0)
        else:
            self._team.map(join_in, range(min(self._team.threads, _CHUNKS)))
        return choices


def tag_rare_words(bigrams: Bigrams, tags: Ints, pinned: Ints, rare: Ints) -> Ints:
    """Give each of the `rare` words, in turn, the existing tag that gains most ACMI.

    This is the paper's "later step". A rare word comes with its pseudo-word's tag, which it keeps
    unless another is better, or with −1; those wait together in a class of their own. None joins
    a pinned class.
    """
    tagged = (tags >= 0) & (pinned < 0)
    labels = np.zeros_like(tags)
    labels[tagged], classes = renumber(tags[tagged])
    tag_of = np.zeros(classes, np.int64)
    tag_of[labels[tagged]] = tags[tagged]
    labels[~tagged] = classes
    exchanger = Exchanger(bigrams, pinned, labels, classes)
    exchanger.improve(rare, one_by_one=True)
    placed = tags.copy()
    placed[rare] = tag_of[exchanger.labels[rare]]
    return placed


@helper
def _still_gains(
    counts: ClassCounts, table: TraitCounts, rules: Rules, k: int, word: int, source: int, gain: int
) -> bool:
    """Whether the move just made was still good, after the earlier moves of its batch."""
    target = counts.label[word]
    if rules.is_exact:
        return rounded(gain) > 0
    bits = gain / counts.bigrams.xlogx.scale * (rules.trust[word] if rules.trust.size else 1)
    if rules.temperature.size:
        noise = rules.noise[rules.offsets[k] :]
        bits += rules.temperature[word] * (noise[target] - noise[source])
    if table.traits.start.size:
        bits += trait_change(table, word, source, target)
    return bool(bits + (rules.stay_penalty[word] if rules.stay_penalty.size else 0) > 0)


@template
def _commit(
    counts: ClassCounts,
    estimates: Estimates,
    table: TraitCounts,
    plan: Batches,
    rules: Rules,
    k: int,
    target: int,
) -> None:
    """Move the word of visit `k` to the class that it chose, if that is still allowed and good."""
    word = plan.words[k]
    source, is_waiting = counts.label[word], counts.label[word] >= plan.sizes.size
    if source == target or (not is_waiting and plan.sizes[source] == rules.fewest):
        return
    gather(counts, word)
    gain = move(counts, word, target)  # Few are taken back, so it is quicker than asking first.
    if not (
        plan.chunks == 1 or is_waiting or _still_gains(counts, table, rules, k, word, source, gain)
    ):
        move(counts, word, source)
        return
    if not rules.shortlist_only:
        for label in (source, counts.label[word]):
            note_change(estimates, counts, plan.stale, label)
    if table.traits.start.size:
        move_traits(table, word, source, target)
    plan.sizes[target] += 1
    if not is_waiting:
        plan.sizes[source] -= 1


@kernel
def run_pass(
    counts: ClassCounts,
    estimates: Estimates,
    table: TraitCounts,
    plan: Batches,
    rules: Rules,
    choices: Choices,
    lanes: Indices,
    gains: Ints,
) -> None:
    """One thread's part in a pass: claim tasks and do them, until none is left.

    A batch's tasks are to score each chunk, and then to refresh each side of the estimates. The
    thread that scores the last chunk makes the moves in between.
    """
    tasks = plan.chunks + (0 if rules.shortlist_only else SIDES)
    while True:
        claimed = atomic_add(plan.counters, _CLAIMED, 1)
        batch, task = claimed // tasks, claimed % tasks
        first = batch * plan.chunks
        if first >= plan.bounds.size - 1:
            return
        while atomic_load(plan.counters, _OPEN) <= claimed:
            give_way()
        if task >= plan.chunks:
            refresh(estimates, counts, plan.stale, task - plan.chunks)
        else:
            for k in range(plan.bounds[first + task], plan.bounds[first + task + 1]):
                gather(counts, plan.words[k])
                if rules.shortlist_only:
                    choice = choose_from_shortlist(counts, rules, k, plan.words[k], gains)
                else:
                    choice = choose(counts, estimates, table, plan, rules, k, batch, lanes)
                choices.target[k], choices.margin[k] = choice
        done = atomic_add(plan.counters, _DONE, 1) + 1 - batch * tasks
        if done == plan.chunks:
            plan.stale[0] = 0
            for k in range(plan.bounds[first], plan.bounds[first + plan.chunks]):
                _commit(counts, estimates, table, plan, rules, k, choices.target[k])
            atomic_add(plan.counters, _OPEN, tasks - plan.chunks)
        if done == tasks:
            atomic_add(plan.counters, _OPEN, plan.chunks)
