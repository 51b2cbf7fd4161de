"""Features for rows of fields, such as names and addresses: a token's place, and the whole row."""

import functools
import re
from typing import ClassVar

import numpy as np

from harness.learning.features.letters import MOST_LETTERS, hashes, outline
from harness.learning.features.profiles import Profiles
from harness.learning.features.source import REACH, Blocks, BlockWeights, Source, Tables
from harness.learning.features.vectors import Keys, Sparse, joined, one_of_each
from harness.text.tokens.separators import SEPARATORS, are_separators, end_with_separators
from tagkernels.core.arrays import Flags, Ints
from tagkernels.teaching.contexts import distinct_keys

_RUN = re.compile(r"(.)\1+")
_BESIDE = REACH + np.array([-2, -1, 1, 2])
_SIDES = np.array([np.arange(-REACH, REACH + 1) * side > 0 for side in (-1, 1)], np.float32)


class Row(Source):
    """Tokens are alike if they stand at like places of like rows, whatever their case."""

    word_weights: ClassVar[BlockWeights] = {
        "bare_word": (0.02, 0, 0, 0),
        "bare_shape": (0.03, 0, 0, 0),
    }
    context_weights: ClassVar[BlockWeights] = {
        "place": (0.02, 0, 0, 0),
        "separators": (0.011, 0, 0, 0),
        "shapes_beside": (0.018, 0, 0, 0),
        "shapes_of_row": (0.018, 0, 0, 0),
        "runs_of_row": (0.06, 0, 0, 0),
    }

    def of_words(self, words: Profiles) -> Blocks:
        bare = (word.lower().strip(SEPARATORS).replace(".", "") for word in words.words)
        return {"bare_word": one_of_each(hashes(bare)), "bare_shape": one_of_each(_shapes(words))}

    def tables(self, words: Profiles) -> Tables:
        rows, keys, _ = words.letters.of_length(4)
        runs = np.zeros((len(words.words), MOST_LETTERS), np.uint64)
        runs[rows, np.arange(rows.size) - rows.searchsorted(rows)] = keys
        return {
            "shapes": _shapes(words),
            "runs": runs,
            "is_separator": are_separators(words.words),
            "ends_field": end_with_separators(words.words),
        }

    def of_contexts(self, words: Tables, windows: Ints) -> Blocks:
        shapes = words["shapes"]
        is_inside = windows < shapes.size - 1
        before, after = _on_each_side(is_inside)
        slot = 4 * np.minimum(before, 3) + np.minimum(after, 3)
        places = (np.minimum(before, 4), np.minimum(after, 4), before == 0, slot)
        ends = words["ends_field"][windows] & is_inside
        earlier = np.minimum(_on_each_side(ends)[0], 2)
        later = np.minimum(_on_each_side(ends)[1] + ends[:, REACH], 2)
        inside, doubled = np.where(is_inside, windows, -1), shapes[:, None] * np.uint64(2)
        sides = (
            _gathered(doubled, inside[:, :REACH]),
            _gathered(doubled + np.uint64(1), inside[:, REACH + 1 :]),
        )
        return {
            "place": one_of_each(np.column_stack(places)),
            "separators": one_of_each(3 * earlier + later),
            "shapes_beside": one_of_each(shapes[windows[:, _BESIDE]]),
            "shapes_of_row": _unit(joined(sides)),
            "runs_of_row": _unit(_gathered(words["runs"], inside)),
        }


def _shapes(words: Profiles) -> Keys:
    """Hash each word's pattern without its case: `A.B.` and `x.y.` are one, and `Ave.` another."""
    bare = (word.lower().strip(SEPARATORS) or word for word in words.words)
    lengths = ((own, min(3, len(own.replace(".", "")))) for own in bare)
    return hashes(_without_repeats(outline(own)) + str(length) for own, length in lengths)


@functools.lru_cache(1 << 14)
def _without_repeats(pattern: str) -> str:
    return _RUN.sub(r"\1", pattern)


def _gathered(table: Keys, chosen: Ints) -> Sparse:
    """Give each row of `chosen` all the keys that some of its words have."""
    room = 1 + chosen.size * table.shape[1]  # Most is never written to, and so costs nothing.
    rows, keys = np.empty(room, np.int64), np.empty(room, np.uint64)
    count = distinct_keys(table, np.ascontiguousarray(chosen), rows, keys)
    return Sparse(rows[:count], keys[:count], np.ones(count, np.float32))


def _unit(own: Sparse) -> Sparse:
    values = np.maximum(1, np.bincount(own.rows)) ** -0.5
    return own._replace(values=values.astype(np.float32)[own.rows])


def _on_each_side(flags: Flags) -> Ints:
    """Count each window's flags before its middle, and those after it."""
    return np.asarray((_SIDES @ flags.T).astype(np.int64))
