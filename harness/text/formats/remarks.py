"""Warn of what an interlinear file holds and we do not read. It may be a person's correction."""

import unicodedata
from collections import Counter

from harness.errors import counted, notices
from harness.text.choosing import first_words
from harness.text.document import Glossed, unpunctuated
from harness.text.formats.interlinear import Tagged


class Remarks:
    """Counts such places while one file is read, and keeps the first of each kind to show."""

    def __init__(self, name: str) -> None:
        self._name, self._counts, self._examples = name, Counter[str](), dict[str, str]()

    def changed(self, words: list[str]) -> None:
        """Note a transcription that is no longer what an export labelled."""
        self._note("changed", words)

    def unaligned(self, words: list[str]) -> None:
        """Note a record whose tags cannot be paired with its words."""
        self._note("unaligned", words)

    def compare_words(self, record: Glossed) -> None:
        """Note whether a record's words are those of its transcription."""
        if record.is_cut and record.text:
            self._counts["cut"] += 1
            if _bare("".join(word for word, _ in record.words)) != _bare(record.text):
                self._note("stale", [record.text])

    def compare_tags(self, exported: Tagged, own: Tagged) -> None:
        """Note where the file's own tags differ from an export's labels, which outrank them."""
        ours, theirs = (_of_words(tokens) for tokens in (exported, own))
        for (word, label), (other, tag) in zip(ours, theirs, strict=False):
            if word == other and label and tag:
                self._counts["tagged twice"] += 1
                if label != tag:
                    self._note("overruled", [f"{word}/{tag}"])

    def unread_export(self, column: str, labels: str) -> None:
        """Say that other tags were asked for, though the file has the `labels` of an export."""
        notices.warning(
            f"{self._name} has an export's labels in {labels}, but --column {column} names other "
            "tags. To read those labels, with any corrections, leave the tags out of --column."
        )

    def report(self, has_our_words: bool = False) -> None:
        """Give a warning for each kind. If most differ, that is another spelling or tagset."""
        self._warn(
            "changed",
            "the transcription differs from the words that an export labelled",
            "It is the transcription that is read, so correct any spelling there. The words that "
            "differ have no label.",
        )
        self._warn(
            "unaligned",
            "the tags cannot be lined up with the words",
            "Those are read without tags. To mend that, give each word or morpheme one tag, with "
            "no space in it.",
        )
        if has_our_words or self._are_few("stale", "cut"):
            self._warn(
                "stale",
                "the words differ from the transcription",
                "It is the words that are read. If you have corrected the transcription, correct "
                "its words too.",
            )
        if self._are_few("overruled", "tagged twice"):
            self._warn(
                "overruled",
                "the file's own tag differs from an export's label",
                "It is the label that is read. To read the tags instead, pass --column WORDS,TAGS.",
                "word",
            )

    def _note(self, kind: str, words: list[str]) -> None:
        self._counts[kind] += 1
        if kind not in self._examples:
            self._examples[kind] = first_words(words)

    def _are_few(self, kind: str, among: str) -> bool:
        return 2 * self._counts[kind] <= self._counts[among] + 1

    def _warn(self, kind: str, cause: str, remedy: str, unit: str = "record") -> None:
        if count := self._counts[kind]:
            notices.warning(
                f"{self._name}: in {counted(count, unit)}, {cause}, as in "
                f"{self._examples[kind]!r}. {remedy}"
            )


def _of_words(tokens: Tagged) -> Tagged:
    return [(word, tag) for word, tag in unpunctuated(tokens) if _bare(word)]


def _bare(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFC", text).casefold()))
