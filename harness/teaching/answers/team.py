"""One's own answers beside those of colleagues: whose counts, and how far they agree."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from harness.common.parts import head_of, split
from harness.teaching.answers.rows import CONFIRMED, WHOLE, LabelsRow
from harness.teaching.answers.sheet import Sheet, Subject
from harness.teaching.answers.tagset import is_label

_CONFUSIONS = 5
_ROWS_OF_A_SHEET = 1 << 40
"""A colleague's rows that are about no token get numbers this far from anyone else's."""


class Agreement(NamedTuple):
    """How one's own answers compare with a colleague's, on the tokens that both have labelled."""

    colleague: str
    tokens: int
    observed: float | None
    """The share with the same label. None if there is no such token."""
    kappa: float | None
    """Cohen's (1960). None if chance alone would make them agree on all."""
    confusions: list[tuple[str, str, int]]
    """The commonest pairs of one's own label and theirs, each with its count."""


class Team:
    """One's own answer counts. Without one, that of most colleagues does, or else the first's."""

    def __init__(self, own: Sheet, colleagues: Sequence[Sheet] = ()) -> None:
        self.own, self.colleagues = own, list(colleagues)
        self._unreported: list[Subject] = []
        """Changes that were read before another file was refused."""
        self._share_spellings()

    def subjects(self) -> list[Subject]:
        """List all that any row is about."""
        every = (self._subjects(k, sheet.rows) for k, sheet in enumerate(self._sheets))
        return list(dict.fromkeys(subject for subjects in every for subject in subjects))

    def refresh(self) -> list[Subject]:
        """Read again the files that have changed, and return the subjects whose rows did."""
        for k, sheet in enumerate(self._sheets):
            old = sheet.rows
            if sheet.refresh():
                new = sheet.rows
                differing = (own for own in old | new if old.get(own) != new.get(own))
                self._unreported += self._subjects(k, differing)
                self._share_spellings()
        changed, self._unreported = self._unreported, []
        return changed

    def row(self, subject: Subject) -> LabelsRow | None:
        """Return the row that gives a subject its label, if any does."""
        if isinstance(subject, int) and subject < 0:
            k, number = divmod(-subject, _ROWS_OF_A_SHEET)
            sheet = self._sheets[k]
            rows = [sheet.rows.get(-number) if -number in sheet.lost else None]
        elif (own := self.own.rows.get(subject)) and is_label(own.label):
            return own
        else:
            rows = [sheet.rows.get(subject) for sheet in self.colleagues]
        spelt = [r._replace(label=self._spelt(r.label)) for r in rows if r and is_label(r.label)]
        votes = Counter(row.label for row in spelt)
        return max(spelt, key=lambda row: votes[row.label], default=None)

    def opinions(self, place: int) -> list[tuple[str, str]]:
        """List each colleague who has labelled a token, with the label."""
        rows = ((sheet.name, sheet.rows.get(place)) for sheet in self.colleagues)
        return [(name, self._spelt(row.label)) for name, row in rows if row and is_label(row.label)]

    def disputed(self) -> list[int]:
        """Find the tokens that have different labels, unless one has confirmed one's own."""
        places = {key for sheet in self.colleagues for key in sheet.rows if isinstance(key, int)}
        found = []
        for place in sorted(place for place in places if place >= 0):
            own, *theirs = (sheet.rows.get(place, LabelsRow()) for sheet in self._sheets)
            rows = [row for row in (own, *theirs) if is_label(row.label)]
            pairs = itertools.starmap(self._compared, itertools.combinations(rows, 2))
            if any(first != second for first, second in pairs) and not own.is_(CONFIRMED):
                found.append(place)
        return found

    def agreements(self) -> list[Agreement]:
        """Compare one's own answers with each colleague's."""
        return [self._agreement(sheet) for sheet in self.colleagues]

    @property
    def _sheets(self) -> list[Sheet]:
        return [self.own, *self.colleagues]

    def _share_spellings(self) -> None:
        self.own.other_labels = sum((sheet.counts for sheet in self.colleagues), Counter())
        self._spelt = self.own.tagset.speller(self.own.other_labels, self.own.counts)

    @staticmethod
    def _subjects(sheet: int, subjects: Iterable[Subject]) -> Iterator[Subject]:
        shift = sheet * _ROWS_OF_A_SHEET
        return (own - shift if isinstance(own, int) and own < 0 else own for own in subjects)

    def _compared(self, first: LabelsRow, second: LabelsRow) -> tuple[str, str]:
        """Give two rows' labels, or only their heads if either says nothing of the parts."""
        labels = self._spelt(first.label), self._spelt(second.label)
        if all(split(row.label).parts or row.is_(WHOLE) for row in (first, second)):
            return labels
        return head_of(labels[0]), head_of(labels[1])

    def _agreement(self, colleague: Sheet) -> Agreement:
        pairs = Counter(
            self._compared(own, row)
            for place, row in colleague.rows.items()
            if isinstance(place, int) and place >= 0 and is_label(row.label)
            if (own := self.own.rows.get(place)) and is_label(own.label)
        )
        if not (total := pairs.total()):
            return Agreement(colleague.name, 0, None, None, [])
        mine, theirs = (Counter(pair[side] for pair in pairs.elements()) for side in (0, 1))
        observed = sum(pairs[label, label] for label in mine) / total
        chance = sum(mine[label] * theirs[label] for label in mine) / total**2
        kappa = (observed - chance) / (1 - chance) if chance < 1 else None
        confusions = [(a, b, count) for (a, b), count in pairs.most_common() if a != b]
        return Agreement(colleague.name, total, observed, kappa, confusions[:_CONFUSIONS])
