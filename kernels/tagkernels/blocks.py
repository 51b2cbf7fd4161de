"""The sparse index behind the fast engine.

No word leaves its pair during a level, so the class table falls into fixed 2×2 *blocks*,
one for each two pairs that ever meet. A word has a *stake* in a block when some of the
block's bigrams are its own. Its gain is a sum over its stakes, and a move changes only the
blocks that the moved word has a stake in.
"""

from typing import NamedTuple

import numpy as np

from tagkernels.arrays import Flags, Indices, Ints
from tagkernels.bigrams import Bigrams
from tagkernels.climb import Seating
from tagkernels.jit import helper, kernel


class Stakes(NamedTuple):
    """Stakes 2s and 2s + 1 are seat s's, as first and as second word, in its pair's own block.

    The rest lie block by block.
    """

    seat: Indices
    count: Ints
    """× 2: the word's bigrams in the block, by the bit of the other word."""
    term: Ints
    """What the stake now adds to the word's gain."""


class Blocks(NamedTuple):
    """Block p is pair p with itself; blocks between two pairs follow."""

    cells: Ints
    """× 2 × 2: counts by the bits of the first and the second word."""
    bounds: Indices
    """× 3: where the stakes of first words begin, where second words' begin, and the end."""
    stale: Flags
    queue: Indices
    """The stale blocks, `queued[0]` of them."""
    queued: Ints


class Index(NamedTuple):
    bigrams: Bigrams
    blocks: Blocks
    stakes: Stakes
    links: Indices
    """× 3, for each link of `bigrams.before`: its block and its first and second word's stake."""
    margins: Ints
    """Pairs × 2 × 2: row sums and column sums, by bit."""
    last_stake: Indices
    """Scratch, words × 2: the last block in which a word came first, and its number there."""
    last_block: Indices
    """Scratch, by pair."""


def allocate(bigrams: Bigrams) -> Index:
    """Room for any level with no empty pair. Pages that a level does not need stay untouched."""
    words, links = bigrams.words, bigrams.mirror.size
    blocks, stakes = words + links, 2 * (words + links)
    return Index(
        bigrams,
        Blocks(
            np.empty((blocks, 2, 2), np.int64),
            np.empty((blocks, 3), np.uint32),
            np.empty(blocks, np.bool_),
            np.empty(blocks, np.uint32),
            np.zeros(1, np.int64),
        ),
        Stakes(
            np.empty(stakes, np.uint32), np.empty((stakes, 2), np.int64), np.empty(stakes, np.int64)
        ),
        np.empty((links, 3), np.uint32),
        np.empty((words, 2, 2), np.int64),
        np.empty((words, 2), np.uint32),
        np.empty(words, np.uint32),
    )


@helper
def mark_stale(blocks: Blocks, block: int) -> None:
    if not blocks.stale[block]:
        blocks.stale[block] = True
        blocks.queue[blocks.queued[0]] = block
        blocks.queued[0] += 1


@helper
def _open_block(blocks: Blocks, block: int) -> None:
    for k in range(4):
        blocks.cells[block, k >> 1, k & 1] = 0
    for k in range(3):
        blocks.bounds[block, k] = 0
    blocks.stale[block] = False
    mark_stale(blocks, block)


@helper
def _clear_stakes(stakes: Stakes, begin: int, end: int) -> None:
    for stake in range(np.uint64(begin), np.uint64(end)):
        stakes.count[stake, 0] = stakes.count[stake, 1] = stakes.term[stake] = 0


@helper
def _number_stakes(index: Index, seating: Seating, pair: int, first_block: int) -> int:
    """Open the blocks that end in `pair`, and number each one's stakes from 0, side by side.

    Leaves the numbers in `links` and how many there are in `bounds`. Returns the next block.
    """
    before, bounds, links = index.bigrams.before, index.blocks.bounds, index.links
    next_block = first_block
    for seat in range(seating.start[pair], seating.start[pair + 1]):
        word = seating.word[seat]
        for link in range(before.start[word], before.start[word + 1]):
            other = before.word[link]
            other_pair = seating.pair[other]
            if other_pair == pair:
                links[link, 0] = pair
                continue
            if index.last_block[other_pair] < first_block:
                index.last_block[other_pair] = next_block
                _open_block(index.blocks, next_block)
                next_block += 1
            block = links[link, 0] = index.last_block[other_pair]
            if index.last_stake[other, 0] != block:
                index.last_stake[other, 0] = block
                index.last_stake[other, 1] = bounds[block, 0]
                bounds[block, 0] += 1
            links[link, 1] = index.last_stake[other, 1]
            bounds[block, 1] += bounds[block, 2] != seat + 1
            bounds[block, 2] = seat + 1  # For now, the last second word seen.
            links[link, 2] = bounds[block, 1] - 1
    return next_block


@helper
def _place_stakes(index: Index, begin: int, end: int, first_stake: int) -> int:
    """Turn the sizes of blocks `begin:end` into bounds. Returns the next stake."""
    bounds, next_stake = index.blocks.bounds, first_stake
    for block in range(begin, end):
        middle = next_stake + bounds[block, 0]
        stop = middle + bounds[block, 1]
        bounds[block, 0], bounds[block, 1], bounds[block, 2] = next_stake, middle, stop
        next_stake = stop
    _clear_stakes(index.stakes, first_stake, next_stake)
    return next_stake


@helper
def _count_pair(index: Index, seating: Seating, pair: int) -> None:
    """Enter every bigram that ends in `pair` in its block and its two stakes."""
    bigrams, before, links = index.bigrams, index.bigrams.before, index.links
    cells, bounds, stakes = index.blocks.cells, index.blocks.bounds, index.stakes
    for k in range(4):
        index.margins[pair, k >> 1, k & 1] = 0
    for seat in range(seating.start[pair], seating.start[pair + 1]):
        word, bit = seating.word[seat], seating.bit[seat] & 1
        cells[pair, bit, bit] += bigrams.loops[word]
        index.margins[pair, 0, bit] += bigrams.as_first[word]
        index.margins[pair, 1, bit] += bigrams.as_second[word]
        for link in range(before.start[word], before.start[word + 1]):
            other_seat, block = seating.seat[before.word[link]], links[link, 0]
            other_bit, inside = seating.bit[other_seat] & 1, block == pair
            first = np.uint32(2 * other_seat if inside else bounds[block, 0] + links[link, 1])
            second = np.uint32(2 * seat + 1 if inside else bounds[block, 1] + links[link, 2])
            links[link, 1], links[link, 2] = first, second
            stakes.seat[first], stakes.seat[second] = other_seat, seat
            cells[block, other_bit, bit] += before.count[link]
            stakes.count[first, bit] += before.count[link]
            stakes.count[second, other_bit] += before.count[link]


@kernel
def build(index: Index, seating: Seating) -> None:
    """Index one level, leaving every block stale."""
    pairs, words = seating.fixed.size, seating.word.size
    index.blocks.queued[0] = 0
    for word in range(words):
        index.last_stake[word, 0] = index.last_block[word] = 0
    for pair in range(pairs):
        _open_block(index.blocks, pair)
    _clear_stakes(index.stakes, 0, 2 * words)
    next_block, next_stake = pairs, 2 * words
    for pair in range(pairs):
        first_block = next_block
        next_block = _number_stakes(index, seating, pair, first_block)
        next_stake = _place_stakes(index, first_block, next_block, next_stake)
        _count_pair(index, seating, pair)
