"""What each label has come to mean, and the answers that deserve a second look."""

import itertools
from collections import Counter

import numpy as np

from harness.classes.entries import Entry
from harness.classes.signatures import signatures_of
from harness.common.escaping import visible
from harness.common.parts import head_of, joined, split, written_parts
from harness.common.rows import Row
from harness.learning.tagger.predict import CORPUS, Labelling
from harness.page.screens import in_context
from harness.teaching.answers.rows import ALWAYS
from harness.teaching.answers.tagset import is_label
from harness.teaching.search import Finder
from harness.teaching.session import Session
from tagkernels.core.arrays import Flags, Ints

_SAMPLE, _JUDGED = 50_000, 4000
_WORDS, _UNCERTAIN, _FOUND, _LISTED, _RULES = 15, 5, 30, 100, 2000
_REACH, _WORDS_OF_A_PART = 7, 6


def _has(found: Labelling, name: str) -> Flags:
    """Tell the tokens that have a label, a head or a part."""
    names = (split(label) for label in found.names)
    has = [name in (head, joined(head, parts), *written_parts(parts)) for head, parts in names]
    return np.asarray(np.array(has)[found.labels])


class Review:
    """The data of the review view. For a large text it works from a sample."""

    def __init__(self, session: Session) -> None:
        self._session, self._text, self._finder = session, session.text, Finder(session.text)
        self._places = np.sort(np.random.default_rng(0).permutation(len(session.text))[:_SAMPLE])
        self._latest: tuple[int, Labelling] | None = None
        self._moved: Row | None = None

    def overview(self) -> Row:
        """Gather each label's summary, and the lists of answers."""
        session, rows = self._session, self._session.sheet.rows
        answered = [key for key, row in reversed(rows.items()) if row.label]
        rules = [key for key in answered if isinstance(key, str) and is_label(rows[key].label)]
        places = [key for key in answered if isinstance(key, int)]
        found, slips = self._labelling(), session.slips(_JUDGED)
        disputed, exceptions = session.team.disputed(), session.exceptions()
        against = session.contradictions()
        return {
            "version": session.version,
            "isSample": self._places.size < len(self._text),
            "moved": self._moved,
            "labels": self._labels(found) if found else [],
            "slips": [
                token | {"likelier": slip.likelier}
                for slip, token in zip(
                    slips, self._tokens([s.place for s in slips[:_LISTED]]), strict=False
                )
            ],
            "agreements": [own._asdict() for own in session.team.agreements()],
            "disputed": self._tokens(disputed[:_LISTED]),
            "exceptions": self._tokens(exceptions[:_LISTED]),
            "contradictions": [
                token | {"listed": ", ".join(labels)}
                for (_, labels), token in zip(
                    against, self._tokens([p for p, _ in against[:_LISTED]]), strict=False
                )
            ],
            "answers": self._tokens([place for place in places if place >= 0][:_LISTED]),
            "words": [
                {
                    "word": key,
                    "shown": visible(key),
                    "label": rows[key].label,
                    "isAlways": rows[key].is_(ALWAYS),
                }
                for key in rules[:_RULES]
            ],
            "unused": [
                visible(f"{rows[key].left} [{rows[key].word}] {rows[key].right}: {rows[key].label}")
                for key in [place for place in places if place < 0][:_LISTED]
            ],
            "totals": {
                "slips": len(slips),
                "disputed": len(disputed),
                "exceptions": len(exceptions),
                "contradictions": len(against),
                "words": len(rules),
            },
        }

    def groups(self, head: str) -> Row:
        """Suggest how a label might be split."""
        return {"groups": [own._asdict() for own in self._session.groups(head)]}

    def search(self, query: str, label: str, start: int) -> Row:
        """Find a phrase, a label, or a phrase that has a label, from match number `start`."""
        firsts, ends = (
            self._finder.find(query) if query.strip() else (self._places, self._places + 1)
        )
        near = [] if firsts.size else list(itertools.islice(self._finder.words_with(query), _WORDS))
        is_sample = not query.strip() and self._places.size < len(self._text)
        if label:
            is_sample |= firsts.size > _SAMPLE
            firsts, ends = firsts[:_SAMPLE], ends[:_SAMPLE]
            if (found := self._labelling()) and query.strip():
                found = self._session.labelling(firsts)
            has_label = _has(found, label) if found else np.zeros(firsts.size, np.bool_)
            firsts, ends = firsts[has_label], ends[has_label]
        part = slice(max(0, start), max(0, start) + _FOUND)
        tokens = self._tokens(firsts[part].tolist(), (ends - firsts)[part].tolist())
        return {"total": firsts.size, "tokens": tokens, "near": near, "isSample": is_sample}

    def _labelling(self) -> Labelling | None:
        """The sample's labels. It also notes which of them the last change has moved."""
        session = self._session
        if not session.trainer.model().heads.fit:
            return None
        if not self._latest or self._latest[0] != session.version:
            found = session.labelling(self._places)
            self._moved = self._latest and self._difference(*self._latest, found)
            self._latest = session.version, found
        return self._latest[1]

    def _difference(self, since: int, old: Labelling, new: Labelling) -> Row:
        before, after = (np.array(own.names, object)[own.labels] for own in (old, new))
        moved = np.flatnonzero((before != after) & (old.origins < CORPUS) & (new.origins < CORPUS))
        scale = len(self._text) / self._places.size
        pairs = Counter(zip(before[moved], after[moved], strict=True)).most_common(3)
        return {
            "since": since,
            "count": round(scale * moved.size),
            "pairs": [(*pair, round(scale * count)) for pair, count in pairs],
        }

    def _labels(self, found: Labelling) -> list[Row]:
        spellings, tokens = self._text.spellings, self._text.tokens[self._places]
        heads = list(dict.fromkeys(map(head_of, found.names)))
        members = [np.flatnonzero(_has(found, head)) for head in heads]
        counts = [Counter(tokens[own].tolist()) for own in members]
        groups = [[Entry(spellings[n], "word", 0, "") for n in own] for own in counts]
        signatures, rows = signatures_of(groups, None), []
        for k in sorted(range(len(members)), key=lambda k: -members[k].size):
            unsure: Ints = members[k][found.confidences[members[k]] < 1]
            least = self._places[unsure[found.confidences[unsure].argsort(kind="stable")]]
            shown = (place for place in least.tolist() if not self._session.is_blind(place))
            rows.append(
                {
                    "label": heads[k],
                    "parts": self._parts(found, members[k], heads[k]),
                    "words": [spellings[number] for number, _ in counts[k].most_common(_WORDS)],
                    "endings": list(map(visible, signatures[k].endings)),
                    "uncertain": self._tokens(list(itertools.islice(shown, _UNCERTAIN))),
                }
            )
        return rows

    def _parts(self, found: Labelling, members: Ints, head: str) -> list[Row]:
        """Each part of a head, with its share of that head's tokens and its commonest words."""
        spellings, tokens = self._text.spellings, self._text.tokens[self._places[members]]
        labels = (own for own in map(split, found.names) if own.head == head)
        rows = []
        for part in sorted({part for own in labels for part in written_parts(own.parts)}):
            counts = Counter(tokens[_has(found, part)[members]].tolist())
            words = [spellings[number] for number, _ in counts.most_common(_WORDS_OF_A_PART)]
            rows.append(
                {"part": part, "share": counts.total() / max(1, tokens.size), "words": words}
            )
        return rows

    def _tokens(self, places: list[int], lengths: list[int] | None = None) -> list[Row]:
        session, tokens = self._session, []
        found = session.trainer.labelling(np.array(places, np.int64))
        for k, place in enumerate(places):
            own, is_shown = (
                session.sheet.rows.get(place),
                found.names and not session.is_blind(place),
            )
            tokens.append(
                in_context(self._text, place, _REACH, lengths[k] if lengths else 1)
                | {
                    "label": found.names[found.labels[k]] if is_shown else "",
                    "probability": float(found.confidences[k]) if is_shown else 0,
                    "own": own.label if own else "",
                    "opinions": session.team.opinions(place) if is_shown else [],
                }
            )
        return tokens
