"""Cut a text into the passages that a person reads at once, and share them among colleagues."""

import dataclasses
import itertools
import re
from typing import NamedTuple

import numpy as np

from harness.corpus.running import RunningText
from harness.errors import HarnessError
from harness.text.tokens.words import fingerprints
from tagkernels.core.arrays import Flags, Ints

_LONG, _SHORTEST, _LONGEST = 60, 12, 150
_FULL_STOP = re.compile(r".*[.!?…。！？؟।۔።]")


class Share(NamedTuple):
    """One person's part of the work: number `part` of `parts`, from 1."""

    part: int
    parts: int


def share_of(name: str, value: object) -> Share:
    """Read a share such as `1/2`, which the flag or argument `name` was given."""
    found = re.fullmatch(r"\s*(\d{1,3})\s*/\s*(\d{1,3})\s*", str(value))
    if not (found and 1 <= int(found[1]) <= int(found[2])):
        raise HarnessError(f"{name} must be like 1/2, for the first of two people, not {value!r}.")
    return Share(int(found[1]), int(found[2]))


def passage_starts(text: RunningText) -> Ints:
    """List each passage's first place, and then the number of tokens.

    A passage is a sentence or a row. A long one, such as a paragraph, is cut at its full stops.
    """
    starts, cuts = text.sentence_starts, list[int]()
    is_stop = np.array([bool(_FULL_STOP.fullmatch(own)) for own in text.spellings], np.bool_)
    for k in np.flatnonzero(np.diff(starts) > _LONG).tolist():
        last, end = starts[k : k + 2].tolist()
        stops = last + 1 + np.flatnonzero(is_stop[text.tokens[last : end - _SHORTEST]])
        for stop in itertools.chain(stops.tolist(), [end]):
            cuts += range(last + _LONGEST, stop - _SHORTEST, _LONGEST)
            if stop - last >= _SHORTEST:
                cuts.append(last := stop)
    return np.union1d(starts, cuts) if cuts else starts


def own_passages(text: RunningText, starts: Ints, share: Share | None) -> Flags:
    """Tell the passages of one's share. Their words decide, so an edit elsewhere moves none."""
    if share is None:
        return np.ones(starts.size - 1, np.bool_)
    passages = dataclasses.replace(text, record_starts=starts)
    hashes = passages.record_hashes(fingerprints(text.spellings))
    return np.asarray(hashes % np.uint64(share.parts) == share.part - 1)
