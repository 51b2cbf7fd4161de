"""The options that say how files become tokens."""

from dataclasses import dataclass

TOKENISATION = 2
"""Raise it whenever the same file and options would give other tokens."""
TOKENIZERS, BOUNDARIES = ("words", "whitespace"), ("none", "line")
INPUT_FORMATS = (
    "text",
    "conllu",
    "csv",
    "tsv",
    "json",
    "jsonl",
    "parquet",
    "arrow",
    "xlsx",
    "html",
)


@dataclass(frozen=True)
class Reading:
    """The first three decide a corpus's id. The others only say where its text is."""

    tokenizer: str = "words"
    lowercase: bool = False
    boundary: str = "none"
    encoding: str | None = None
    input_format: str | None = None
    column: str | None = None
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
