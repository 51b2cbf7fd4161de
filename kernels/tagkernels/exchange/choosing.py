"""Choose one word's best class by a pass's rules, against a table that stands still.

A *visit* is one word's turn in a pass.
"""

from typing import NamedTuple

import numpy as np

from tagkernels.compiling.jit import helper, template
from tagkernels.core.arrays import Floats, Indices, Ints
from tagkernels.core.class_table import ClassCounts, join_gain, join_gains
from tagkernels.core.xlogx import rounded
from tagkernels.exchange.estimates import ERROR_PER_BIGRAM, LANES, Estimates, score_classes
from tagkernels.exchange.traits import TraitCounts, add_trait_scores

NOISE_SIZE = 1 << 13
"""How many random values a search draws in advance, and reuses from random offsets."""
_NOTHING = np.zeros(0, np.float32)
_MAX_EXACT_TIES = 8
"""Past this many near-ties, trust the float32 scores and skip the exact check."""
_CLASS_BITS = np.uint32(0x3FFF)


class Rules(NamedTuple):
    """How a pass scores classes. A word goes to the class with the highest score, in bits:

        trust · gain + its traits' scores + temperature · noise − stay_penalty for its own class

    An array that is empty does not apply.
    """

    trust: Floats = _NOTHING
    """By word: the weight of its gain. It applies only with a temperature."""
    temperature: Floats = _NOTHING
    """By word: the weight of the noise."""
    stay_penalty: Floats = _NOTHING
    """By word: the largest loss for which it still leaves its class."""
    noise: Floats = _NOTHING
    """NOISE_SIZE random values, and one more for each class."""
    offsets: Indices = np.zeros(0, np.uint32)
    """By visit: the place in `noise` of class 0's value."""
    is_exact: bool = False
    """The score is the gain alone, and near-ties are settled in fixed point."""
    fewest: int = -1
    """No word leaves a class that has exactly this many free words."""
    shuns_empty: bool = False
    """No word joins an empty class."""
    watched: int = -1
    """If not −1, margins are measured against this class, and not against the best other one."""
    shortlists: Indices = np.zeros((0, 0), np.uint32)
    """By word: the few classes that scored best when it was last offered all of them."""
    shortlist_only: bool = False
    """Each word is offered only its shortlist. Otherwise the pass fills `shortlists` anew."""


class Choices(NamedTuple):
    """What each visit of a pass decided."""

    target: Indices
    """The class that the word chose. An earlier move of its batch may have kept it from going."""
    margin: Floats
    """How far the word's own class scored above the best other one, before any penalty."""


class Batches(NamedTuple):
    """The visits of one pass, cut into batches, and each batch into chunks for the threads."""

    words: Indices
    bounds: Indices
    """Where each chunk of `words` starts, and where the last ends."""
    chunks: int
    """How many chunks make a batch. It is 1 if each word is a batch of its own."""
    sizes: Ints
    """The number of free words in each class that a word may join."""
    counters: Ints
    """Shared by the threads: how many tasks are claimed, done, and free to start."""
    stale: Indices
    """Room to list the cells that one batch's moves change."""


@helper
def _ordinal(x: float) -> int:
    """An int32 that sorts as the float32 `x` does; integer maxima vectorise, float ones do not."""
    pattern = np.float32(x).view(np.int32)
    return np.int32(pattern ^ ((pattern >> 31) & 0x7FFFFFFF))  # type: ignore[return-value]


@helper
def _argmax(score: Floats) -> int:
    """The first index of the highest score."""
    highest, first = np.int32(-(1 << 31)), np.int32(score.size)
    for c in range(score.size):
        highest = max(highest, np.int32(_ordinal(score[c])))
    for c in range(score.size):
        first = min(first, np.int32(c) if _ordinal(score[c]) == highest else np.int32(1 << 30))
    return np.int64(first)  # type: ignore[return-value]


@helper
def _fill_shortlist(shortlist: Indices, score: Floats, top: float, lanes: Indices) -> None:
    """Fill `shortlist` with about the best classes, best first. No score may be above `top`.

    Only the best of the classes that share a lane can be chosen, which lets the search vectorise.
    """
    for lane in range(LANES):
        lanes[lane] = 0xFFFFFFFF
    for start in range(0, score.size, LANES):
        for lane in range(LANES):
            c = np.uint32(start + lane)
            # A float that is not negative sorts as its bits do. Its last bits give way to c.
            shortfall = np.float32(np.float32(top) - score[c]).view(np.uint32)
            lanes[lane] = min(lanes[lane], np.uint32(shortfall & ~_CLASS_BITS | c))
    for place in range(shortlist.size):
        least = np.uint32(0xFFFFFFFF)
        for lane in range(LANES):
            least = min(least, lanes[lane])
        shortlist[place] = least & _CLASS_BITS
        lanes[least % LANES] = 0xFFFFFFFF


@helper
def choose_from_shortlist(
    counts: ClassCounts, rules: Rules, k: int, word: int, gains: Ints
) -> tuple[int, float]:
    """Score only the gathered word's shortlist, exactly; return its target and its margin."""
    own = counts.label[word]
    join_gains(counts, word, rules.shortlists[word], gains)
    staying, other, highest = join_gain(counts, word, own), own, -np.inf
    for place, c in enumerate(rules.shortlists[word]):
        if c != own:
            score = (gains[place] - staying) / counts.bigrams.xlogx.scale
            if rules.temperature.size:
                noise = rules.noise[rules.offsets[k] :]
                score += rules.temperature[word] * (noise[c] - noise[own])
            if score > highest:
                other, highest = c, score
    is_better = highest + (rules.stay_penalty[word] if rules.stay_penalty.size else 0) > 0
    return np.int64(other if is_better else own), np.float32(-highest)  # type: ignore[return-value]


@helper
def _count_from(score: Floats, floor: float) -> int:
    count = 0
    for c in range(score.size):
        count += score[c] >= np.float32(floor)
    return count


@helper
def _decide_exactly(counts: ClassCounts, word: int, score: Floats, floor: float) -> int:
    """The best class by exact gain, among those that score at least `floor`."""
    best, highest = -1, -(1 << 62)
    for c in range(score.size):
        if score[c] >= floor:
            gain = join_gain(counts, word, c)
            margin = rounded(gain - highest)
            if margin > 0 or (margin == 0 and c == counts.label[word]):
                best, highest = c, gain
    return best


@template
def choose(
    counts: ClassCounts,
    estimates: Estimates,
    table: TraitCounts,
    plan: Batches,
    rules: Rules,
    k: int,
    batch: int,
    lanes: Indices,
) -> tuple[int, float]:
    """Score every class for the gathered word of visit `k`; return its target and its margin."""
    word, score, bigrams = plan.words[k], estimates.score[: plan.sizes.size], counts.bigrams
    own: int = np.int64(counts.label[word])  # type: ignore[assignment]
    score_classes(estimates, counts, word, batch)
    if rules.temperature.size:
        trust = rules.trust[word] if rules.trust.size else np.float32(1)
        temperature, noise = rules.temperature[word], rules.noise[rules.offsets[k] :]
        for c in range(score.size):
            score[c] = trust * score[c] + temperature * noise[c]
    if table.traits.start.size:
        add_trait_scores(table, word, own, estimates.score)
    staying, estimates.score[own] = estimates.score[own] if own < score.size else -np.inf, -np.inf
    if rules.shuns_empty:
        for c in range(score.size):
            score[c] = score[c] if plan.sizes[c] else -np.inf
    other = _argmax(score)
    margin = staying - score[other if rules.watched < 0 else rules.watched]
    best = (
        own
        if staying - (rules.stay_penalty[word] if rules.stay_penalty.size else 0) >= score[other]
        else other
    )
    if rules.shortlists.size:
        estimates.score[own] = staying
        for c in range(score.size, estimates.score.size):
            estimates.score[c] = -np.inf
        _fill_shortlist(rules.shortlists[word], estimates.score, max(staying, score[other]), lanes)
    if rules.is_exact:
        floor = max(staying, score[other])
        floor -= 2 * ERROR_PER_BIGRAM * (bigrams.as_first[word] + bigrams.as_second[word])
        if score[other] >= floor:
            estimates.score[own] = staying
            close = _count_from(score, floor)
            if plan.chunks == 1 or close <= _MAX_EXACT_TIES:
                best = _decide_exactly(counts, word, score, floor)
    return best, margin
