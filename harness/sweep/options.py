"""The options of a sweep. One table serves flags, sweep files and the Python API."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from harness import limits
from harness.common.escaping import CONTROL
from harness.common.params import EFFORTS, ENGINES, requested
from harness.common.values import (
    NO_FILE,
    Parser,
    choice,
    corpus_source,
    each,
    file_or_mapping,
    fraction,
    method_name,
    seed,
    switch,
    text,
    vocabulary_size,
    whole,
)
from harness.errors import HarnessError, unknown
from harness.methods import METHODS
from harness.text.reading import BOUNDARIES, INPUT_FORMATS, TOKENIZERS, Reading


class Option(NamedTuple):
    """How one option is parsed, and shown in the help."""

    parse: Parser
    """Checks a value, given the option's name. Takes text as well as typed values."""
    default: Any
    metavar: str
    """Empty for a switch."""
    help: str


def _seeds(name: str, value: Any) -> Sequence[int]:
    is_list = isinstance(value, Sequence) and not isinstance(value, str)
    if not is_list and not re.search(r"\d\s*[,-]", str(value)):
        return range(whole(1, limits.TRIALS)(name, value))
    spans = [value] if isinstance(value, range) else each(_span)(name, value)
    if not 0 < sum(len(span[: limits.TRIALS + 1]) for span in spans) <= limits.TRIALS:
        raise HarnessError(f"A sweep takes 1 to {limits.TRIALS:,} seeds. Split it into several.")
    seed(name, min(min(span[0], span[-1]) for span in spans))
    return spans[0] if len(spans) == 1 else sorted({number for span in spans for number in span})


def _span(name: str, value: str) -> range:
    first, last = value.split("-", 1) if re.search(r"\d\s*-", value) else (value, value)
    low, high = sorted((seed(f"each of {name}", first), seed(f"each of {name}", last)))
    return range(low, high + 1)


def _classes(name: str, value: Any) -> int:
    """The upper limit depends on the method, so the plan checks that."""
    try:
        return int(whole(2, limits.SEED)(name, value))
    except HarnessError:
        raise HarnessError(f"{name} must be a whole number from 2 up, not {value!r}.") from None


def _encoding(name: str, value: Any) -> str:
    try:
        "a".encode(text(name, value))
    except (LookupError, UnicodeError):
        raise unknown(name, value, ("utf-8", "utf-16", "cp1252", "cp1251", "latin-1")) from None
    return codecs.lookup(value).name.removesuffix("-sig")


def _column(name: str, value: Any) -> str:
    return str(value) if type(value) is int else text(name, value)


def _name(name: str, value: Any) -> str:
    folder = unicodedata.normalize("NFC", text(name, value).strip())
    if re.search(r"^\.|[/\\]", folder) or CONTROL.search(folder) or len(folder.encode()) > 250:
        raise HarnessError(
            f"{name} must be a short folder name, with no slash or leading dot, not {value!r}. "
            "Use --out to choose where it goes."
        )
    return folder


def gold_dictionary(name: str) -> tuple[float, float] | None:
    """Read `gold:share=0.5,wrong=0.05` as its two shares. Anything else names a file."""
    kind, _, settings = name.partition(":")
    if kind != "gold":
        return None
    shares = {"share": 1.0, "wrong": 0.0}
    for key, _, value in (own.partition("=") for own in settings.split(",") if own):
        if key not in shares:
            raise unknown("setting of a gold dictionary", key, shares)
        shares[key] = fraction(f"The dictionary's {key}", value, 1)
    return shares["share"], shares["wrong"]


def _features(name: str, value: Any) -> str:
    return "+".join(own.strip() for own in text(name, value).lower().split("+"))


def _dictionary(name: str, value: Any) -> str:
    gold_dictionary(text(name, value))
    return str(value)


TEACHING = {
    "teach": Option(
        each(whole(0, limits.ANSWERS)),
        None,
        "N",
        "teach taggers by the gold tags, and score them after so many answers",
    ),
    "learner": Option(
        each(method_name),
        ("gp",),
        "L",
        "gp (default), exact, landmarks, crfsuite, svm or module:function",
    ),
    "questions": Option(
        each(method_name),
        (),
        "Q",
        "variance, margin, random, sentences or module:function (default: the learner's own)",
    ),
    "features": Option(
        each(_features),
        (),
        "F+F",
        "of text, classes, spelling, context, row, encoder, like, dictionary (default: all given)",
    ),
    "wrong": Option(each(fraction), (0.0,), "SHARE", "of the answers that are wrong (default: 0)"),
    "encoder": Option(each(text, False), (), "NAME|FOLDER", "a pretrained model, for its vectors"),
    "like": Option(
        each(text, False), (), "TAGGER|CORPUS", "start from all of these, but for the corpus itself"
    ),
    "dictionary": Option(
        each(_dictionary, False), (), "FILE", "words' labels, or gold:share=0.5,wrong=0.05"
    ),
    "feats": Option(switch, False, "", "take a treebank's FEATS as the parts of its tags"),
    "fields": Option(
        switch, None, "", "whether records are rows of fields (default: by their look)"
    ),
    "new_text": Option(
        fraction, 0.25, "SHARE", "of the sentences, held out of a second teaching (default: 0.25)"
    ),
    "proofread": Option(
        whole(0, limits.ANSWERS), 0, "N", "then check N tokens at a time, until 98 in 100 are right"
    ),
    "only": Option(each(text), (), "NAME", "run only these experiments of the sweep file"),
}
"""The options of a sweep that teaches."""
OPTIONS = {
    "corpus": Option(
        each(corpus_source, False),
        None,
        "C",
        "files, a folder, an archive, - or a built-in: elman, customers, python-docs",
    ),
    "method": Option(
        each(method_name), ("m", "znr", "znrp"), "M", f"{', '.join(METHODS)} or module:function"
    ),
    "vocab": Option(
        each(vocabulary_size),
        None,
        "V",
        "frequent words, or all (default: 1000 with a method of the paper, else all)",
    ),
    "levels": Option(
        each(whole(1, limits.LEVELS)),
        None,
        "S",
        "bits in a tag (default: 10 with a method of the paper, else 8)",
    ),
    "classes": Option(each(_classes), None, "N", "number of classes (default: 2^levels)"),
    "seeds": Option(
        _seeds, range(10), "N", "N for 0 to N-1, or a list such as 3,7,10-19 (default: 10)"
    ),
    "repeats": Option(
        whole(1, limits.TRIALS), 3, "N", "timing runs of a deterministic method (default: 3)"
    ),
    "engine": Option(each(choice(*ENGINES)), None, "E", "fast (default) or paper"),
    "effort": Option(each(choice(*EFFORTS)), None, "E", "quick, normal (default) or best"),
    "params": Option(
        requested, None, "NAME=X", "a parameter, or METHOD.NAME=X; `harness methods` lists them"
    ),
    "rare": Option(
        each(choice("pseudo", "drop")),
        ("pseudo",),
        "R",
        "pool rare words as pseudo (default) words, or drop them",
    ),
    "pinned": Option(
        each(file_or_mapping, False),
        (NO_FILE,),
        "FILE",
        "words with their classes, as word<TAB>class, or none",
    ),
    "init": Option(file_or_mapping, None, "FILE", "go on from these classes, with a flat method"),
    "threads": Option(
        each(whole(1, limits.THREADS)),
        (1,),
        "N",
        "for each trial of exchange or morph (default: 1)",
    ),
    "keep_tags": Option(
        whole(1, limits.TRIALS),
        None,
        "N",
        "store the tags of each configuration's N best trials only",
    ),
    "whole_vocabulary": Option(switch, True, "", "tag and score rare words too (default: yes)"),
    "tokenizer": Option(
        choice(*TOKENIZERS), "words", "T", "words (default), whitespace or unicode"
    ),
    "lowercase": Option(switch, False, "", "fold case (default: no)"),
    "boundary": Option(
        choice(*BOUNDARIES),
        "none",
        "B",
        "none (default), or line to put a boundary between lines",
    ),
    "encoding": Option(
        _encoding, None, "NAME", "of the files (default: UTF-8, or what a byte-order mark says)"
    ),
    "input_format": Option(
        choice(*INPUT_FORMATS),
        None,
        "F",
        f"{', '.join(INPUT_FORMATS)} (default: by name and content)",
    ),
    "column": Option(
        _column,
        None,
        "NAME",
        "the text's column, by name or number, or its tier or speaker; WORDS,TAGS picks both",
    ),
    "include": Option(
        each(text, False), (), "GLOB", "read only such files of a folder or an archive"
    ),
    "exclude": Option(each(text, False), (), "GLOB", "leave such files or folders out"),
    "heldout": Option(
        corpus_source, None, "FILE", "text on which every trial's perplexity is measured"
    ),
    "metric": Option(
        each(text), (), "NAME", "the metric to report on; module:function adds your own"
    ),
    "name": Option(
        _name, None, "NAME", "of the sweep's folder (default: after the sweep file or the corpus)"
    ),
    **TEACHING,
}
AXES = (
    "corpus",
    "method",
    "vocab",
    "levels",
    "classes",
    "engine",
    "effort",
    "rare",
    "pinned",
    "threads",
)
REPEATABLE = tuple(
    name for name in TEACHING if name not in ("feats", "fields", "new_text", "proofread")
)
"""Those options of teaching whose flags may be given several times."""
READING = tuple(Reading().options())


def checked(values: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """The options that were given, parsed."""
    parsed = {}
    for key, value in values:
        name = key.lower().replace("-", "_")
        if name not in OPTIONS:
            raise unknown("option", key, OPTIONS)
        if value is not None:
            parsed[name] = OPTIONS[name].parse(name, value)
    return parsed
