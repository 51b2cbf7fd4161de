"""The exchange method: split top-down, reshuffle whole classes, anneal."""

from typing import NamedTuple

import numpy as np

from tagkernels.core.arrays import Ints, renumber
from tagkernels.core.bigrams import Bigrams, classes_as_words
from tagkernels.core.progress import Progress
from tagkernels.core.threads import ThreadTeam
from tagkernels.exchange.choosing import NOISE_SIZE, Rules
from tagkernels.exchange.passes import Exchanger

_NOISE = 0.2  # Relative to the threshold.
_LONGEST_REST = 8
"""The most passes that a settled word sits out."""
_SHORTLIST = 8
"""The classes on a word's shortlist."""
_FEW_CLASSES = 128
"""Up to here, scoring every class in vectors is as quick as scoring a shortlist exactly."""
_RARE_IN_SPLITS, _RARE_IN_RESHUFFLES = 10, 2
"""With shortlists, a word seen at most this often chooses only between the halves of its class."""


class Schedule(NamedTuple):
    """How long each stage of the search goes on."""

    reshuffles: int
    annealing_passes: int
    threshold: float
    """Where annealing starts, in bits for a word seen once."""
    final_passes: int
    """At most; they stop when no word moves."""
    full_every: int = 1
    """One pass in so many offers a word every class. The others offer its shortlist."""
    last_share: float = 0.0
    """Where annealing ends, as a share of `threshold`."""


SCHEDULES = {
    "quick": Schedule(0, 8, 2.0, 1),
    "normal": Schedule(3, 40, 3.0, 5),
    "best": Schedule(8, 500, 3.5, 50),
}
"""By effort, with every class offered in every pass."""
_WITH_SHORTLISTS = {"normal": Schedule(3, 56, 4.0, 4, full_every=8, last_share=0.06)}


def schedule_for(effort: str, classes: int) -> Schedule:
    """The schedule of an effort, with shortlists where they save time."""
    usual = SCHEDULES[effort]
    return _WITH_SHORTLISTS.get(effort, usual) if classes > _FEW_CLASSES else usual


def exchange(
    bigrams: Bigrams,
    pinned: Ints,
    classes: int,
    schedule: Schedule,
    random: np.random.Generator,
    team: ThreadTeam,
    progress: Progress,
    start: Ints | None = None,
) -> Ints:
    """Label the free words with at most `classes` classes.

    From a `start`, split until there are that many, and move words only for a gain.
    """
    if start is not None:
        schedule = schedule._replace(reshuffles=0, annealing_passes=0)
    search = _Search(bigrams, pinned, schedule, random, team, progress)
    classes = min(classes, search.free.size)
    if start is not None:
        search.labels, search.classes = start, int(start.max()) + 1
    passes = 2 + 4.5 * schedule.reshuffles + 0.6 * schedule.annealing_passes
    progress.expect(classes * (passes + min(5, schedule.final_passes) + 3))
    for halvings in reversed(range((classes - 1).bit_length())):
        if (more := -(-classes >> halvings)) > search.classes:
            search.split(more, search.heaviest_first(), passes=1, rare=_RARE_IN_SPLITS)
    for _ in range(schedule.reshuffles):
        # Single words cannot walk a class to where it is needed; splits and merges can.
        order = random.permutation(classes)
        search.split(classes + classes // 4, order, passes=2, rare=_RARE_IN_RESHUFFLES)
        search.merge(classes)
    search.finish()
    return search.labels


def merge_cheapest(
    bigrams: Bigrams, pinned: Ints, labels: Ints, classes: int, team: ThreadTeam
) -> Ints:
    """Merge the free words' classes down to `classes`, at least three quarters of them.

    Merging two classes is moving one to the other, if each is taken for a word. So a pass finds
    every class's cheapest partner, and the cheapest pairs that share no class merge.
    """
    labels, count = renumber(labels)
    table, table_pinned = classes_as_words(bigrams, pinned, labels, count)
    merged = Exchanger(table, table_pinned, np.arange(table.words) % count, count, team)
    forced = Rules(stay_penalty=np.full(table.words, np.inf, np.float32), shuns_empty=True)
    hopeful = np.arange(count)
    while (surplus := int(np.count_nonzero(merged.sizes)) - classes) > 0:
        partner, loss = merged.visit(hopeful, forced._replace(fewest=1))
        order, movers, is_taken = np.argsort(loss, kind="stable"), [], np.zeros(count, np.bool_)
        # Dear merges wait a round, in which a cheap class whose partner is taken may find another.
        for place in order[: 3 * surplus // 2].tolist():
            if not (is_taken[hopeful[place]] or is_taken[partner[place]]):
                is_taken[hopeful[place]] = is_taken[partner[place]] = True
                movers.append(hopeful[place])
        merged.visit(np.array(movers[:surplus]), forced, one_by_one=True)
        alone = np.flatnonzero((merged.sizes == 1) & (merged.labels[:count] == np.arange(count)))
        hopeful = np.intersect1d(hopeful[order[: 4 * surplus]], alone)
        hopeful = hopeful if hopeful.size else alone
    return renumber(merged.labels[:count])[0][labels]


class _Search:
    """The labels of one run of `exchange`, and the steps that improve them."""

    def __init__(
        self,
        bigrams: Bigrams,
        pinned: Ints,
        schedule: Schedule,
        random: np.random.Generator,
        team: ThreadTeam,
        progress: Progress,
    ) -> None:
        self.bigrams, self.pinned, self.random, self.team = bigrams, pinned, random, team
        self.schedule, self.has_shortlists = schedule, schedule.full_every > 1
        self.progress = progress
        self.free = np.flatnonzero(pinned < 0)
        self.occurrences = (bigrams.as_first + bigrams.as_second) / 2
        self.labels, self.classes = np.zeros(bigrams.words, np.int64), 1

    def heaviest_first(self) -> Ints:
        """The classes by falling number of tokens. Those of a single word come last."""
        labels = self.labels[self.free]
        tokens = np.bincount(labels, self.bigrams.as_first[self.free], self.classes)
        return np.argsort(
            -tokens * (np.bincount(labels, minlength=self.classes) > 1), kind="stable"
        )

    def split(self, classes: int, preference: Ints, passes: int, rare: int) -> None:
        """Halve classes at random, in order of `preference`, until there are `classes`."""
        sibling, halved = np.arange(classes), preference[: classes - self.classes]
        sibling[halved], sibling[self.classes :] = self.classes + np.arange(halved.size), halved
        leaves = self.random.integers(0, 2, self.labels.size, np.bool_)
        self.labels, self.classes = np.where(leaves, sibling[self.labels], self.labels), classes
        exchanger = self._exchanger()
        if not self.has_shortlists:
            self._improve(exchanger, passes)
            return
        halves = np.column_stack((self.labels, sibling[self.labels])).astype(np.uint32)
        in_halves = self.free[halves[self.free, 0] != halves[self.free, 1]]
        exchanger.visit(in_halves, Rules(is_exact=True, shortlists=halves, shortlist_only=True))
        exchanger.visit(self.free[self.occurrences[self.free] > rare], Rules())
        self.labels = exchanger.labels
        self.progress.advance(passes * classes)

    def merge(self, classes: int) -> None:
        """Merge the classes that lose least, until there are `classes`."""
        self.labels = merge_cheapest(self.bigrams, self.pinned, self.labels, classes, self.team)
        self.classes = classes
        if not self.has_shortlists:
            self._improve(self._exchanger(), 1)

    def finish(self) -> None:
        """Anneal, and then move words only for a gain."""
        exchanger, passes = self._exchanger(), self.schedule.final_passes
        if not self.has_shortlists:
            self._anneal(exchanger, Rules())
            self._improve(exchanger, passes)
            return
        width = min(_SHORTLIST, self.classes)
        rules = Rules(shortlists=np.zeros((self.bigrams.words, width), np.uint32))
        self._anneal(exchanger, rules)
        for number in range(passes):
            shortlist_only = 0 < number < passes - 1
            exchanger.visit(self.free, rules._replace(is_exact=True, shortlist_only=shortlist_only))
            self.progress.advance(self.classes)
        self.labels = exchanger.labels

    def _anneal(self, exchanger: Exchanger, rules: Rules) -> None:
        """Escape a local optimum by accepting losses, which get smaller from pass to pass.

        A word leaves for its best other class, unless that loses more than threshold·√count
        bits. One that stays by a wide margin sits out some passes.

        A word's gains add up over its occurrences like steps of a random walk, so the square
        root lets rare and frequent words settle together. A little noise breaks cycles.
        """
        schedule, unit = self.schedule, np.sqrt(self.occurrences).astype(np.float32)
        noise = _NOISE * self.random.gumbel(size=NOISE_SIZE + self.classes).astype(np.float32)
        shares = np.linspace(1, schedule.last_share, schedule.annealing_passes, endpoint=False)
        due = np.zeros(self.free.size, np.int64)
        for number, share in enumerate(shares.tolist()):
            shortlist_only = number % schedule.full_every > 0
            # A full pass renews the shortlist of every word that is due before the next one.
            awake = np.flatnonzero(due < number + (1 if shortlist_only else schedule.full_every))
            words, stay_penalty = self.free[awake], unit * (schedule.threshold * share)
            offsets = self.random.integers(0, NOISE_SIZE, words.size, np.uint32)
            rules = rules._replace(
                temperature=stay_penalty,
                stay_penalty=stay_penalty,
                noise=noise,
                offsets=offsets,
                shortlist_only=shortlist_only,
            )
            margin = exchanger.visit(words, rules).margin
            rest = np.clip(margin / np.maximum(stay_penalty[words], 1e-9) - 0.5, 0, _LONGEST_REST)
            due[awake] = number + 1 + rest.astype(np.int64)
            self.progress.advance(0.6 * self.classes)

    def _exchanger(self) -> Exchanger:
        """An exchanger for the current labels, after a frequent word has filled each empty class.

        Otherwise every word of a batch would choose the same empty class.
        """
        firsts = np.full(self.classes, self.free.size)
        np.minimum.at(firsts, self.labels[self.free], np.arange(self.free.size))
        is_empty = firsts == self.free.size
        movers = np.delete(self.free, firsts[~is_empty])[: np.count_nonzero(is_empty)]
        self.labels = self.labels.copy()
        self.labels[movers] = np.flatnonzero(is_empty)[: movers.size]
        return Exchanger(self.bigrams, self.pinned, self.labels, self.classes, self.team)

    def _improve(self, exchanger: Exchanger, passes: int) -> None:
        for _ in range(passes):
            self.progress.advance(self.classes)
            if not exchanger.improve(self.free):
                break
        self.labels = exchanger.labels
