"""CHILDES and TalkBank transcripts in CHAT, with a record for each utterance."""

import itertools
import re
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from harness.errors import counted, notices
from harness.text.containers.decoding import check_size, lines_of
from harness.text.document import Choice, Document, of_lines, sentence_of
from harness.text.formats.conllu import Sentence
from harness.text.formats.format import Format, no_such_part
from harness.text.tables.cells import SAMPLED_ROWS

_OPENING = re.compile(rb"\s*@(UTF8|Begin)\s")
_TIMES = re.compile("\x15[^\x15]*\x15|•[\\d_]+•")
_PROSODY = re.compile(
    r"↫[^↫\s]*↫|[⌈⌉⌊⌋]\d?|(?<=[a-z])Ἡ|[\x00-\x08\x0e-\x1f]|[‹›〔〕“”⇗↗→↘⇘∞∙↑↓↻⁎⁇°◉▁▔☺♋∬∮§∆∇⤇⤆⁑∾≠ˈˌ]"
)
"""Marks of overlap, pitch, voice and grouping, which may stand anywhere."""
_ITEM = re.compile(r"\[[^\[\]]*\]|\+\S+|&[=*{}][^\s<>\[\]]*|[<>,;?!]|[^\s<>\[\],;?!]+")
_UNSAID = re.compile(
    r"(xxx|yyy|www)([@$]\S*)?|0\D*|&[=*+{}].*|\([\d:.]+\)|\+[<^,+\"≈≋]|[‡„]|#[\d_:.#]*"
)
_INSIDE_WORD = re.compile(r"^&[-~]?|[@$].*|[():^~+≈≋≡]")
_RETRACING = ("[/]", "[//]", "[///]", "[/-]", "[/?]", "[e]")
_NO_WORD_S_ITEM = re.compile(r"(cm|beg|end|bq2?|eq2?)\||0|unk\|(xxx|yyy|www)$|[^|]*\|[^\w\s]*$")
"""In %mor: punctuation, a word that was left out, or one that was not understood."""
_TAG_TIERS = ("%mor", "%xmor", "%umor", "%trn", "%xtrn", "%pos", "%xpos")
"""In the order of preference."""

_Utterance = dict[str, str]
"""Its speaker's tier, then those that depend on it, by their names."""


class _Word(NamedTuple):
    form: str
    items: int
    """How many items %mor has for it: none if it is retraced, several if several replace it."""


def _utterances(lines: Iterable[str], name: str) -> Iterator[_Utterance]:
    tiers, last, size = _Utterance(), "", 0
    for line in lines:
        if line[:1] == "*" and tiers:
            yield tiers
            tiers, size = {}, 0
        if line[:1] in ("*", "%"):
            last, _, tiers[line.partition(":")[0]] = line.partition(":")
        elif line[:1] == "@":
            last = ""
        elif last in tiers:
            tiers[last] += f" {line}"
        check_size(size := size + len(line) + 1000 * (last in tiers), name, "utterance")
        size *= bool(tiers)
    yield from [tiers] * bool(tiers)


def _words(tier: str) -> list[_Word]:
    """What was said, without the transcriber's codes."""
    words, scope, opened = list[_Word](), 0, list[int]()
    for item in _ITEM.findall(_PROSODY.sub("", _TIMES.sub(" ", tier))):
        if item == "<":
            opened.append(len(words))
        elif item == ">":
            scope = opened.pop() if opened else scope
        elif item in _RETRACING:
            words[scope:] = [_Word(word.form, 0) for word in words[scope:]]
        elif item[:2] == "[:" and item[2].isspace():  # %mor describes the replacement instead.
            items = sum(word.items for word in _words(item[3:-1]))
            replaced = [word.form for word in words[scope:]] or [""]
            words[scope:] = [_Word(form, 0) for form in replaced]
            words.append(_Word("", items) if replaced[1:] else _Word(words.pop().form, items))
        elif item[0] != "[":
            scope = len(words)
            words += _spoken(item)
    return words


def _spoken(item: str) -> list[_Word]:
    """The word in an item, and the full stop that may be written against it."""
    if _UNSAID.fullmatch(item):
        return []
    if item[0] == "+":
        return [_Word("?" if "?" in item else ".", 0)]
    if item.endswith(".") and "." not in item[:-1] and item[1:]:
        return [*_spoken(item[:-1]), _Word(".", 0)]
    form = _INSIDE_WORD.sub("", item)
    return [_Word(form, item[0] != "&" and any(map(str.isalnum, form)))] * bool(form)


def _categories(tier: str) -> list[str]:
    """The category of each word's item: what stands before its bar, without prefix or clitic."""
    items = _TIMES.sub(" ", tier).split()
    if "|" not in tier:  # A tier of bare tags.
        return [item for item in items if any(map(str.isalnum, item))]
    hosts = (
        re.sub(r"^([^$~]*\|[^$~]*\$(?=.*\|))+", "", item[:200])
        for item in items
        if "|" in item and not _NO_WORD_S_ITEM.match(item)
    )
    return [host.partition("|")[0].rpartition("#")[2] for host in hosts]


def _sentences(
    utterances: Iterable[_Utterance], speakers: Collection[str], tags: str, name: str
) -> Iterator[Sentence]:
    """The utterances of these `speakers`, or else of all, with their tags from the tier `tags`."""
    unaligned = 0
    for tiers in utterances:
        speaker, text = next(iter(tiers.items()))
        if speaker[0] != "*" or (speakers and _key(speaker) not in speakers):
            continue
        words, categories = _words(text), _categories(tiers.get(tags, ""))
        ends = list(itertools.accumulate(word.items for word in words))
        is_aligned = ends[-1:] == [len(categories)]
        unaligned += bool(categories) and not is_aligned
        tagged = [
            (word.form, categories[end - 1] if is_aligned and word.items == 1 else "")
            for word, end in zip(words, ends, strict=True)
            if word.form
        ]
        if tagged:
            yield sentence_of(tagged)._replace(translation=" ".join(tiers.get("%eng", "").split()))
    if unaligned:
        notices.warning(
            f"{name}: in {counted(unaligned, 'utterance')}, {tags} has more or fewer items than "
            "there are words, so those have no tags."
        )


def _key(tier: str) -> str:
    return tier.strip(" *%:").lower()


def _as_text(utterances: Iterable[_Utterance], wanted: Collection[str]) -> Iterator[str]:
    for tiers in utterances:
        for tier, text in tiers.items():
            if _key(tier) in wanted:
                is_said = tier[0] == "*"
                yield " ".join(w.form for w in _words(text)) if is_said else _TIMES.sub(" ", text)


def _checked(
    utterances: Iterable[_Utterance], wanted: Collection[str], name: str
) -> Iterator[_Utterance]:
    """Refuse a choice that the file lacks, which only its end can show."""
    seen: dict[str, None] = {}
    for tiers in utterances:
        seen |= dict.fromkeys(tiers)
        yield tiers
    if wanted and not any(_key(tier) in wanted for tier in seen):
        raise no_such_part(name, "speaker or tier", ",".join(wanted), list(seen))


def _read(blocks: Iterator[bytes], name: str, column: str | None) -> Document:
    parts = (column or "").split(",")
    wanted = list(filter(None, map(_key, parts)))
    tags = f"%{wanted.pop()}" if parts[1:] and f"%{_key(parts[-1])}" in _TAG_TIERS else ""
    rest = _checked(_utterances(lines_of(blocks, name), name), wanted, name)
    first = list(itertools.islice(rest, SAMPLED_ROWS))
    utterances = itertools.chain(first, rest)
    tiers = list(dict.fromkeys(itertools.chain.from_iterable(first)))
    if tags and tags not in tiers and len(first) < SAMPLED_ROWS:
        raise no_such_part(name, "tier", tags, tiers)
    words = [own for own in tiers if (_key(own) in wanted if wanted else own[0] == "*")]
    is_said = [own[0] == "*" for own in words] or [p.strip()[:1] != "%" for p in parts]
    if all(is_said):
        tags = tags or next((own for own in _TAG_TIERS if own in tiers), _TAG_TIERS[0])
        document = Document(sentences=_sentences(utterances, wanted, tags, name))
    else:
        document, tags = of_lines(_as_text(utterances, wanted), name), ""
    others = [own for own in tiers if own not in (*words, tags)]
    return document._replace(choice=Choice("tier", words, [tags] * (tags in tiers), others))


CHAT = Format("chat", "a CHAT transcript", _read, _OPENING.match, (".cha",), True)
