"""From a path, a built-in name or lists of tokens to a counted corpus."""

import itertools
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from harness.corpus.builtin import BUILTINS, builtin_lines, display_name, is_builtin
from harness.corpus.counting import Counter
from harness.corpus.model import Corpus, Needs, Reading
from harness.errors import HarnessError, counted, explained, notices
from harness.text import conllu
from harness.text.decoding import STDIN, peek, read_blocks, split_lines
from harness.text.gutenberg import without_licence
from harness.text.tokens import LINE_END, Tokenizer, Tokens, tokens_of

Source = str | os.PathLike[str] | Iterable[Sequence[str]]
Item = TypeVar("Item")

_RECORDS_AT_ONCE = 5000
_UNSPACED_SCRIPTS = re.compile(
    "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff]"
)


def load_corpus(source: Source, reading: Reading, needs: Needs | None = None) -> Corpus:
    counter = Counter(corpus_name(source), reading, needs or Needs())
    tokenize = Tokenizer(reading.tokenizer)
    if isinstance(source, str) and is_builtin(source):
        blocks = ("\n".join(lines) + "\n" for lines in _batches(builtin_lines(source)))
        counter.add_document(tokenize(blocks, source))
    elif isinstance(source, str | os.PathLike):
        for path in _files(os.fspath(source)):
            head, rest = peek(read_blocks(path, reading.encoding), conllu.SNIFFED_CHARACTERS)
            text = itertools.chain([head], rest)
            if conllu.is_conllu(path, head):
                counter.add_document(_treebank(conllu.sentences(split_lines(text), path), counter))
            else:
                counter.add_document(tokenize(without_licence(text, path), path))
    else:
        counter.add_document(map(_records, _batches(source)))
    corpus = counter.finish()
    _check(corpus)
    return corpus


def corpus_name(source: Source) -> str:
    if not isinstance(source, str | os.PathLike):
        return "tokens"
    if isinstance(source, str) and is_builtin(source):
        return display_name(source)
    name = "stdin" if source == STDIN else Path(os.path.abspath(source)).name  # noqa: PTH100
    return name.encode(errors="replace").decode()


def _files(path: str) -> list[str]:
    if path == STDIN:
        return [path]
    with explained(f"read {path}", "Check the path."):
        if not Path(path).exists():
            raise HarnessError(
                f"No such corpus: {path}. Give a file, a folder, - for standard input, "
                f"or one of {', '.join(BUILTINS)}."
            )
        if not Path(path).is_dir():
            return [path]
        found = []
        for folder, subfolders, names in os.walk(path, onerror=_raise):
            subfolders[:] = [name for name in subfolders if not name.startswith(".")]
            found += [str(Path(folder, name)) for name in names if not name.startswith(".")]
        return sorted(found)


def _raise(error: OSError) -> None:
    raise error


def _batches(items: Iterable[Item]) -> Iterator[list[Item]]:
    items = iter(items)
    while batch := list(itertools.islice(items, _RECORDS_AT_ONCE)):
        yield batch


def _records(records: Sequence[Sequence[str]]) -> Tokens:
    if any(isinstance(record, str | bytes) for record in records):
        raise HarnessError("Each record must be a list of tokens, not a string. Split it first.")
    tokens = tokens_of(token for record in records for token in (*record, LINE_END))
    for token in tokens.spellings:
        if token != LINE_END and not (isinstance(token, str) and token.strip()):
            raise HarnessError(f"{token!r} is not a token. Give strings that are not blank.")
    return tokens


def _treebank(sentences: Iterable[list[conllu.Word]], counter: Counter) -> Iterator[Tokens]:
    for batch in _batches(sentences):
        yield _records([[word.form for word in sentence] for sentence in batch])
        for kind in conllu.TAG_KINDS:
            words = [word for sentence in batch for word in sentence if getattr(word, kind)]
            tags = tokens_of(getattr(word, kind) for word in words)
            counter.add_gold(kind, tokens_of(word.form for word in words), tags)


def _check(corpus: Corpus) -> None:
    sample = corpus.words[: corpus.types : max(1, corpus.types // 2000)]
    if sum(len(_UNSPACED_SCRIPTS.findall(word)) > 6 for word in sample) > len(sample) / 5:
        notices.warning(
            f"{corpus.name} seems to have no spaces between words, so whole phrases count as "
            "words. Run a word segmenter over it first."
        )
    if corpus.types < 2 or not corpus.bigrams.counts.size:
        raise HarnessError(
            f"{corpus.name} has {counted(corpus.types, 'distinct word')} and "
            f"{counted(int(corpus.bigrams.counts.sum()), 'bigram')}: nothing to classify. "
            "Give running text with at least two different words."
        )
