"""The incremental engine: keep every word's gain, and repair only what a move made stale."""

import numpy as np

from tagkernels.arrays import Flags, Ints, renumber
from tagkernels.bigrams import Bigrams
from tagkernels.blocks import Index, allocate, build, mark_stale
from tagkernels.climb import Seating, Work, climb, make_seating
from tagkernels.fixed import XLogX, f, growth
from tagkernels.jit import helper, kernel


class FastEngine:
    def __init__(self, bigrams: Bigrams) -> None:
        self.index = allocate(bigrams)

    def split(self, pair: Ints, bits: Ints, fixed: Flags, one_per_pair: bool) -> tuple[Ints, Work]:
        """Improve the starting `bits` of one level. Word w is in class 2·pair[w] + bit."""
        seating = self.seat(pair, bits, fixed)
        work = Work(*_split(self.index, seating, one_per_pair))
        return seating.bit[seating.seat], work

    def seat(self, pair: Ints, bits: Ints, fixed: Flags) -> Seating:
        """Index a level's non-empty pairs. A word alone in its pair has nothing to gain."""
        sizes = np.bincount(pair, minlength=fixed.size)
        seating = make_seating(renumber(pair)[0], bits, (fixed | (sizes == 1))[sizes > 0])
        build(self.index, seating)
        return seating


@helper
def _repair_stakes(
    index: Index, seating: Seating, begin: int, end: int, cells: tuple[int, int, int, int]
) -> int:
    """Rescore one side of a block, whose `cells` go by the stakeholder's bit, then the other's."""
    xlogx, stakes = index.bigrams.xlogx, index.stakes
    if seating.fixed[seating.pair[seating.word[stakes.seat[begin]]]]:
        return 0
    c00, c01, c10, c11 = cells
    now = f(xlogx, c00) + f(xlogx, c01) + f(xlogx, c10) + f(xlogx, c11)
    for stake in range(begin, end):
        seat = stakes.seat[stake]
        sign = 2 * seating.bit[seat] - 1
        n0, n1 = sign * stakes.count[stake, 0], sign * stakes.count[stake, 1]
        term = f(xlogx, c00 + n0) + f(xlogx, c10 - n0) + f(xlogx, c01 + n1) + f(xlogx, c11 - n1)
        term -= now
        seating.gain[seat] += term - stakes.term[stake]
        stakes.term[stake] = term
    return 4 * (end - begin + 1)


@helper
def _repair_pair(index: Index, seating: Seating, pair: int) -> int:
    """Rescore a pair's words in its own block and its row and column sums."""
    if seating.fixed[pair]:
        return 0
    bigrams, xlogx, count = index.bigrams, index.bigrams.xlogx, index.stakes.count
    c00, c01 = index.blocks.cells[pair, 0, 0], index.blocks.cells[pair, 0, 1]
    c10, c11 = index.blocks.cells[pair, 1, 0], index.blocks.cells[pair, 1, 1]
    row0, row1 = index.margins[pair, 0, 0], index.margins[pair, 0, 1]
    column0, column1 = index.margins[pair, 1, 0], index.margins[pair, 1, 1]
    now = f(xlogx, c00) + f(xlogx, c01) + f(xlogx, c10) + f(xlogx, c11)
    now -= f(xlogx, row0) + f(xlogx, row1) + f(xlogx, column0) + f(xlogx, column1)
    begin, end = seating.start[pair], seating.start[pair + 1]
    for seat in range(begin, end):
        word, first, second = seating.word[seat], np.uint32(2 * seat), np.uint32(2 * seat + 1)
        sign = 2 * seating.bit[seat] - 1
        after0, after1 = sign * count[first, 0], sign * count[first, 1]
        before0, before1 = sign * count[second, 0], sign * count[second, 1]
        loops = sign * bigrams.loops[word]
        row, column = sign * bigrams.as_first[word], sign * bigrams.as_second[word]
        term = f(xlogx, c00 + after0 + before0 + loops) + f(xlogx, c01 + after1 - before0)
        term += f(xlogx, c11 - after1 - before1 - loops) + f(xlogx, c10 + before1 - after0)
        term -= f(xlogx, row0 + row) + f(xlogx, row1 - row)
        term -= f(xlogx, column0 + column) + f(xlogx, column1 - column) + now
        seating.gain[seat] += term - index.stakes.term[first]
        index.stakes.term[first] = term
    return 8 * (end - begin + 1)


@helper
def repair(index: Index, seating: Seating) -> int:
    """Bring `seating.gain` up to date; return the cells examined."""
    blocks, evaluations = index.blocks, 0
    for block in blocks.queue[: blocks.queued[0]]:
        blocks.stale[block] = False
        if block < seating.fixed.size:
            evaluations += _repair_pair(index, seating, block)
            continue
        c00, c01 = blocks.cells[block, 0, 0], blocks.cells[block, 0, 1]
        c10, c11 = blocks.cells[block, 1, 0], blocks.cells[block, 1, 1]
        begin, middle, end = blocks.bounds[block, 0], blocks.bounds[block, 1], blocks.bounds[block, 2]
        evaluations += _repair_stakes(index, seating, begin, middle, (c00, c01, c10, c11))
        evaluations += _repair_stakes(index, seating, middle, end, (c00, c10, c01, c11))
    blocks.queued[0] = 0
    return evaluations


@helper
def _shift(xlogx: XLogX, square: Ints, source: tuple[int, int], target: tuple[int, int], count: int) -> int:
    """Move `count` between two cells of a 2×2 square; return the change in Σ f."""
    change = growth(xlogx, square[source], -count) + growth(xlogx, square[target], count)
    square[source] -= count
    square[target] += count
    return change


@helper
def flip(index: Index, seating: Seating, seat: int) -> int:
    """Move a seat's word to its sibling class; return the gain. `repair` must follow."""
    bigrams, blocks, stakes = index.bigrams, index.blocks, index.stakes
    after, before, xlogx = bigrams.after, bigrams.before, bigrams.xlogx
    word, a = seating.word[seat], seating.bit[seat] & 1
    pair, b = seating.pair[word], a ^ 1
    gain = _shift(xlogx, blocks.cells[pair], (a, a), (b, b), bigrams.loops[word])
    gain -= _shift(xlogx, index.margins[pair], (0, a), (0, b), bigrams.as_first[word])
    gain -= _shift(xlogx, index.margins[pair], (1, a), (1, b), bigrams.as_second[word])
    mark_stale(blocks, pair)
    for link in range(after.start[word], after.start[word + 1]):
        block, stake = index.links[bigrams.mirror[link], 0], index.links[bigrams.mirror[link], 2]
        count, other = after.count[link], seating.bit[stakes.seat[stake]] & 1
        gain += _shift(xlogx, blocks.cells[block], (a, other), (b, other), count)
        stakes.count[stake, a] -= count
        stakes.count[stake, b] += count
        mark_stale(blocks, block)
    for link in range(before.start[word], before.start[word + 1]):
        block, stake = index.links[link, 0], index.links[link, 1]
        count, other = before.count[link], seating.bit[stakes.seat[stake]] & 1
        gain += _shift(xlogx, blocks.cells[block], (other, a), (other, b), count)
        stakes.count[stake, a] -= count
        stakes.count[stake, b] += count
        mark_stale(blocks, block)
    seating.bit[seat] = b
    return gain


@kernel
def _split(index: Index, seating: Seating, one_per_pair: bool) -> tuple[int, int, int, int]:
    return climb(index, seating, repair, flip, one_per_pair)
