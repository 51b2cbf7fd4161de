"""Find the token that a row of the labels file is about, though the file or the text has changed.

A row that is not found is reported, and still teaches. One that lands on another token is a silent
error. So a doubtful match is refused.

A row shows eight tokens to either side, which does not tell copies of a record apart. So it also
has an *anchor*: hashes of its record and of the two beside it, and whether it had a double.
"""

import functools
import string
from collections.abc import Sequence

import numpy as np

from harness.corpus.running import NO_TOKEN, Hashes, RunningText
from harness.teaching.answers.rows import LabelsRow, could_be, is_changeable, key_of
from harness.text.tokens.words import fingerprints, normalise, straightened
from tagkernels.core.arrays import Flags, Ints, starts_of

SHOWN = 8
"""Tokens to either side of a word in the labels file."""
_LONGEST_TOKEN = 200
"""A longer one is cut short in the file, since a spreadsheet's cell holds only so much."""
_UNIQUE, _SAME_WINDOW, _SAME_RECORD = "abc"
"""An anchor's last letter, for what else in the text looked the same."""
_OWN, _BEFORE, _AFTER = slice(0, 4), slice(4, 7), slice(7, 10)
_LETTERS = 10
_FEWEST_AGREEING = 5
"""Neighbours that must be unchanged, for a token whose own sentence has been edited."""
_UNKNOWN = -2


class Locator:
    """Finds rows and words in one text. Its indexes are built on first use."""

    def __init__(self, text: RunningText) -> None:
        self._text = text

    def row_about(self, place: int) -> LabelsRow:
        """Make an unanswered row for the token at `place`."""
        left, word, right = self._text.context(place, SHOWN)
        record, position = self._text.address(place)
        anchor = self._anchors[record].tobytes().decode() + self._last_letter(record, place)
        cells = (_cell(left), _cell([word]), _cell(right))
        return LabelsRow(str(record), str(position), *cells, anchor=anchor)

    def locate(self, rows: Sequence[LabelsRow], has_context: bool) -> list[int | None]:
        """Find each row's token. Without `has_context`, the rows name theirs by number alone."""
        addresses = [row.address for row in rows]
        bare = [not (row.left or row.right or row.anchor) for row in rows]
        # At position 0, no context may also mean a record of one token.
        is_typed = not has_context or any(
            is_bare and at and at[1] for is_bare, at in zip(bare, addresses, strict=True)
        )
        places: list[int | None] = [None] * len(rows)
        owners: dict[int, object] = {}
        order = sorted(range(len(rows)), key=lambda k: addresses[k] or (0, 0))
        for is_first_pass in (True, False):  # Going back, a row is tried as far off as the next.
            shift = 0
            for k in order if is_first_pass else reversed(order):
                row, address, place = rows[k], addresses[k], places[k]
                if bare[k] and is_typed:
                    places[k] = self._named(row)
                    continue
                if place is None:
                    place = self._shifted(row, shift)
                if place is None and is_first_pass:
                    place = self._search(row, shift)
                if place is not None and owners.setdefault(place, address) == address:
                    places[k] = place
                    shift = self._shift_of(row, place)
        if all(self._shift_of(rows[k], p) == 0 for k, p in enumerate(places) if p is not None):
            lost = [k for k, place in enumerate(places) if place is None]
            if all(bare[k] and not rows[k].guess for k in lost):  # No sign that the text changed.
                for k in lost:
                    places[k] = self._named(rows[k])
        return places

    def _occurrences(self, word: str) -> Ints:
        """List the places of a word, in any case."""
        return self._places(self._number(word))

    def is_word(self, token: str) -> bool:
        """Tell whether the text has this token, in any case."""
        return key_of(token) in self._keys

    def is_cut_otherwise(self, row: LabelsRow) -> bool:
        """Tell whether the row's characters stand at its record, though not as the same tokens."""
        start = self._text.place_of(address[0], 0) if (address := row.address) else None
        if start is None or not address:
            return False
        # One token of the row's may be several now, or the other way round.
        reach, shown = 4 * SHOWN, f"{row.left} {row.word} {row.right}".split()
        tokens = self._text.spelt(max(0, start - reach), start + 4 * address[1] + reach)
        is_same = " ".join(["", *shown, ""]) in " ".join(["", *tokens, ""])
        return not is_same and "".join(shown) in "".join(tokens)

    def _shift_of(self, row: LabelsRow, place: int) -> int:
        """How many records the row's token has moved by."""
        return self._text.address(place)[0] - address[0] if (address := row.address) else 0

    def _named(self, row: LabelsRow) -> int | None:
        """The token at the row's address, if it is the row's word."""
        place = self._text.place_of(*address) if (address := row.address) else None
        return (
            place if place is not None and could_be(row.word, self.row_about(place).word) else None
        )

    def _shifted(self, row: LabelsRow, shift: int) -> int | None:
        """The token at the row's address, or `shift` records on, if all about it is the same."""
        record, position = row.address or (-1 - shift, -1)
        for step in dict.fromkeys((shift, 0)):
            if (place := self._text.place_of(record + step, position)) is not None:
                own = self.row_about(place)
                if len(row.anchor) <= _LETTERS:
                    if _shows(row, own):
                        return place
                elif row.anchor[:-1] == own.anchor[:-1] and could_be(_cell([row.word]), own.word):
                    return place
        return None

    def _search(self, row: LabelsRow, shift: int) -> int | None:
        """The token that the row is surely about, wherever it now is."""
        left, right = ([*map(self._number, side.split())] for side in (row.left, row.right))
        places = self._candidates(row.word, left[-1:], right[:1])
        if not (places := np.union1d(places, self._between_same_records(row))).size:
            return None
        windows = self._key_of[self._text.windows(places, SHOWN)]
        before = _agreeing(windows[:, SHOWN - 1 :: -1], left[::-1])
        after = _agreeing(windows[:, SHOWN + 1 :], right)
        records = self._text.record_starts.searchsorted(places, "right") - 1
        record, position = row.address or (0, -1)
        is_sure, nearness = before + after == 2 * SHOWN, np.zeros(places.size)
        if len(row.anchor) == _LETTERS + 1 and row.anchor.isascii():
            same = self._anchors[records] == np.frombuffer(row.anchor[:-1].encode(), np.uint8)
            nearness = same[:, _BEFORE].all(axis=1) * 1 + same[:, _AFTER].all(axis=1)
            is_own_record = same[:, _OWN].all(axis=1) & (np.maximum(before, after) > 0)
            is_own_token = places - self._text.record_starts[records] == position
            is_own_token |= is_sure & (position < 0)
            shown = np.array([*left[-SHOWN:], _UNKNOWN, *right[:SHOWN]])
            start = SHOWN - len(left[-SHOWN:])
            agreeing = (windows[:, start : start + shown.size] == shown).sum(axis=1)
            is_own_word = windows[:, SHOWN] == self._number(row.word)
            is_sure = np.where(
                is_own_record,
                is_own_token & ((row.anchor[-1] != _SAME_RECORD) | (nearness > 0)),
                (is_own_word & is_sure & (row.anchor[-1] == _UNIQUE))
                | _alone(is_own_word & (nearness == 2) & (agreeing >= _FEWEST_AGREEING)),
            )
            nearness = nearness + 3 * is_own_record
        fits = np.flatnonzero(is_sure)
        ranks = (np.abs(records - record - shift), -(before + after), -nearness)
        best = places[fits[np.lexsort([rank[fits] for rank in ranks])]].tolist()
        return next((p for p in best if could_be(row.word, self.row_about(p).word)), None)

    def _candidates(self, word: str, left: list[int], right: list[int]) -> Ints:
        """The places that the rarest of a word and its two neighbours allows."""
        options = [self._places(n) + 1 for n in left] + [self._places(n) - 1 for n in right]
        if self.is_word(word) and not is_changeable(key_of(word)):
            places = min([*options, self._occurrences(word)], key=len)
            tokens = self._text.tokens.take(places, mode="clip")
            places = places[self._key_of[tokens] == self._number(word)]
        else:  # A spreadsheet may have changed the word itself.
            places = min(options, key=len) if options else self._occurrences(word)
        return places[(places >= 0) & (places < len(self._text))]

    def _between_same_records(self, row: LabelsRow) -> Ints:
        """The places of the row's word in the one record that has the row's old neighbours."""
        keys, order = self._neighbour_index
        wanted = row.anchor[_BEFORE.start : _AFTER.stop].encode()
        records = order[keys.searchsorted(wanted) : keys.searchsorted(wanted, "right")]
        if not (wanted and records.size == 1):
            return records[:0]
        places = np.arange(*self._text.record_starts[records[0] : records[0] + 2])
        return places.compress(self._key_of[self._text.tokens[places]] == self._number(row.word))

    def _number(self, token: str) -> int:
        return self._keys.get(token) or self._keys.get(key_of(token), _UNKNOWN)

    def _places(self, key: int) -> Ints:
        order, starts = self._index
        return order[starts[key] : starts[key + 1]] if key >= 0 else order[:0]

    @functools.cached_property
    def _spelling_keys(self) -> list[str]:
        return [key_of(_cell([spelling])) for spelling in self._text.spellings]

    @functools.cached_property
    def _keys(self) -> dict[str, int]:
        return {key: number for number, key in enumerate(dict.fromkeys(self._spelling_keys))}

    @functools.cached_property
    def _key_of(self) -> Ints:
        """The number of each spelling's key, and last that of NO_TOKEN."""
        return np.array([*map(self._keys.__getitem__, self._spelling_keys), NO_TOKEN])

    @functools.cached_property
    def _index(self) -> tuple[Ints, Ints]:
        keys = self._key_of[self._text.tokens]
        return keys.argsort(kind="stable"), starts_of(keys, len(self._keys)).astype(np.int64)

    @functools.cached_property
    def _record_hashes(self) -> Hashes:
        spellings = (straightened(normalise(own, False)) for own in self._text.spellings)
        return self._text.record_hashes(fingerprints(spellings))

    @functools.cached_property
    def _anchors(self) -> np.typing.NDArray[np.uint8]:
        """By record: the letters of its anchor. Empty records are passed over."""
        filled = np.flatnonzero(np.diff(self._text.record_starts))
        hashes = np.pad(self._record_hashes[filled], 1)
        letters = np.frombuffer(string.ascii_lowercase.encode(), np.uint8)
        anchors = np.zeros((self._text.records, _LETTERS), np.uint8)
        for part, own in ((_OWN, hashes[1:-1]), (_BEFORE, hashes[:-2]), (_AFTER, hashes[2:])):
            for column in range(_LETTERS)[part]:
                anchors[filled, column] = letters[own // np.uint64(26**column) % np.uint64(26)]
        return anchors

    @functools.cached_property
    def _neighbour_index(self) -> tuple[np.typing.NDArray[np.bytes_], Ints]:
        """The anchors' letters for the two neighbours, sorted, and the records in that order."""
        letters = np.ascontiguousarray(self._anchors[:, _BEFORE.start : _AFTER.stop])
        keys = letters.view(f"S{letters.shape[1]}").ravel()
        order = keys.argsort()
        return keys[order], order

    def _last_letter(self, record: int, place: int) -> str:
        """The last letter of a token's anchor, which says whether the text has its like again."""
        windows, sorted_windows, sorted_records = self._repeats
        if _is_repeated(self._record_hashes[record], sorted_records):
            return _SAME_RECORD
        return _SAME_WINDOW if _is_repeated(windows[place], sorted_windows) else _UNIQUE

    @functools.cached_property
    def _repeats(self) -> tuple[Hashes, Hashes, Hashes]:
        windows = self._text.window_hashes(fingerprints(self._spelling_keys), SHOWN)
        return windows, np.sort(windows), np.sort(self._record_hashes)


def _cell(tokens: list[str]) -> str:
    if len(cell := " ".join(tokens)) > _LONGEST_TOKEN:
        cell = " ".join(t[: _LONGEST_TOKEN - 1] + "…" if t[_LONGEST_TOKEN:] else t for t in tokens)
    return cell.strip() if cell.isprintable() else " ".join(cell.split())


def _shows(row: LabelsRow, own: LabelsRow) -> bool:
    """Whether a row has the word and the context of `own`, as far as a spreadsheet leaves them."""
    pairs = zip(row[2:5], own[2:5], strict=True)
    return row[2:5] == own[2:5] or all(could_be(_cell(a.split()), b) for a, b in pairs)


def _agreeing(neighbours: Ints, wanted: list[int]) -> Ints:
    """How many neighbours agree in each row, counting outwards. Past a sentence's end, all do."""
    padded = np.array([*wanted, *[NO_TOKEN] * SHOWN][:SHOWN])
    return np.asarray(np.cumprod(neighbours == padded, axis=1).sum(axis=1))


def _alone(flags: Flags) -> Flags:
    return np.asarray(flags & (flags.sum() == 1))


def _is_repeated(own: np.uint64, rising: Hashes) -> bool:
    second = rising.searchsorted(own) + 1
    return bool(second < rising.size and rising[second] == own)
