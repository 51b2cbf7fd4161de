"""The options that say how files become tokens."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

TOKENISATION = 5
"""Raise it whenever the same file and options would give other tokens."""
TOKENIZERS, BOUNDARIES = ("words", "whitespace", "unicode"), ("none", "line")
TOKEN_OPTIONS = {"tokenizer": TOKENIZERS, "lowercase": (False, True), "boundary": BOUNDARIES}
"""The options that decide a corpus's tokens, and so its id, with the values that each may take."""
TABLE_FORMATS = ("csv", "tsv", "json", "jsonl", "parquet", "arrow", "xlsx")
INPUT_FORMATS = (
    *("text", *TABLE_FORMATS, "html", "xml", "tei", "docx", "odt", "epub", "srt", "vtt", "usfm"),
    *(
        "wiki",
        "leipzig",
        "moses",
        "conllu",
        "conll",
        "slashes",
        "eaf",
        "flextext",
        "toolbox",
        "chat",
    ),
)


class Script(NamedTuple):
    """The rules for cutting text that depend on the corpus."""

    letters: str = ""
    """Apostrophes that are letters."""
    symbols: str = ""
    """Separators and marks within words that are, after all, tokens of their own."""
    is_segmented: bool = True
    """Whether text without spaces is cut into words."""
    known: frozenset[str] = frozenset()
    """Words of such text, which are not cut further."""
    joins_emoji: bool = True
    """Whether a flag, or emoji that show as one, are one token."""


@dataclass(frozen=True)
class Reading:
    """How to read a corpus. The TOKEN_OPTIONS decide its tokens; the rest only find its text."""

    tokenizer: str = "words"
    lowercase: bool = False
    boundary: str = "none"
    encoding: str | None = None
    input_format: str | None = None
    column: str | None = None
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    script: Script | None = None
    """No option, but what stored classes show. Without it, the text shows its own."""

    def options(self) -> dict[str, Any]:
        """What the user chose, without what was found out from the text."""
        return {name: value for name, value in vars(self).items() if name != "script"}


@dataclass(frozen=True)
class ReadingOptions:
    """The options of a `Reading` that a user has named, or a file remembers. The rest are None."""

    tokenizer: str | None = None
    lowercase: bool | None = None
    boundary: str | None = None
    """If it is None, a tagger lets each text show whether its lines run on."""
    encoding: str | None = None
    input_format: str | None = None
    column: str | None = None
    include: tuple[str, ...] | None = None
    exclude: tuple[str, ...] | None = None

    @classmethod
    def stored_in(cls, record: Mapping[str, Any]) -> "ReadingOptions":
        """Take the TOKEN_OPTIONS from a trial's row or a file's header."""
        return cls(**{name: record[name] for name in TOKEN_OPTIONS if name in record})

    def named(self) -> dict[str, Any]:
        """Those that are not None, as files store them."""
        return {name: value for name, value in vars(self).items() if value is not None}

    def over(self, other: "ReadingOptions") -> "ReadingOptions":
        """These choices, and the other's where these leave an option open."""
        return ReadingOptions(**other.named() | self.named())

    def settled(self, script: Script | None = None) -> Reading:
        """Give each option that is still open its default."""
        return Reading(**self.named(), script=script)


def check_stored(stored: dict[str, Any]) -> dict[str, Any]:
    """Raises ValueError if a file's record of its TOKEN_OPTIONS has been spoilt."""
    for name, values in TOKEN_OPTIONS.items():
        if stored.get(name, values[0]) not in values:
            raise ValueError(f"its {name} is unknown")
    return stored
