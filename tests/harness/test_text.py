import bz2
import codecs
import gzip
import lzma
import random
import unicodedata
from collections import Counter
from itertools import pairwise
from pathlib import Path

import pytest

from harness import HarnessError
from harness.corpus.loading import load_corpus
from harness.corpus.model import Reading
from harness.text import decoding
from harness.text.tokens import Tokenizer
from processes import HARNESS, run

TEXT = "The café’s naïve owner – Zoë – said “no”.\nThe owner left.\n"


def corpus_of(content, **reading):
    Path("a text.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_corpus("a text.txt", Reading(**reading))


def tokens(blocks, tokenizer="words"):
    return [run.spellings[k] for run in Tokenizer(tokenizer)(blocks, "text") for k in run.order]


def bigrams(corpus):
    return {(corpus.words[a], corpus.words[b]): n for a, b, n in zip(*corpus.bigrams, strict=True)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Don't, 'tis _so_!", "Don't , ' tis _ so _ !"),
        ("well--no... (a-b))", "well -- no ... ( a - b ) )"),
        ("हिन्दी भाषा।", "हिन्दी भाषा ।"),
        ("كَتَبَ الوَلَدُ، نعم", "كَتَبَ الوَلَدُ ، نعم"),
        ("Всё — хорошо́.", "Всё — хорошо́ ."),
        ("soft\xadly a\xa0b\u200bc", "softly a b c"),
    ],
)
def test_words_keep_their_marks_and_punctuation_stands_alone(text, expected):
    assert tokens([text]) == expected.split()


@pytest.mark.parametrize("tokenizer", ["words", "whitespace"])
def test_tokens_do_not_depend_on_where_blocks_end(tokenizer):
    generator = random.Random(0)
    for _ in range(300):
        text = "".join(generator.choices("ab'  -.,\n\u0301\xadй", k=20))
        cuts = sorted([0, 20, *generator.sample(range(20), 5)])
        assert tokens([text[a:b] for a, b in pairwise(cuts)], tokenizer) == tokens(
            [text], tokenizer
        )


SAVED = {
    "bom": codecs.BOM_UTF8 + TEXT.encode(),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16-be": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "decomposed": unicodedata.normalize("NFD", TEXT),
    "no-break spaces": TEXT.replace(" ", "\xa0"),
    "blank lines": "\n \n" + TEXT.replace("\n", "\n\n"),
    "gzip": gzip.compress(TEXT.encode()),
    "bz2": bz2.compress(TEXT.encode("utf-16")),
    "xz": lzma.compress(TEXT.encode()),
}


@pytest.mark.parametrize("way", SAVED)
def test_however_it_was_saved_it_is_the_same_corpus(way, monkeypatch):
    clean = corpus_of(TEXT, boundary="line")
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 7)
    assert corpus_of(SAVED[way], boundary="line").id == clean.id


@pytest.mark.parametrize(("encoding", "cause"), [("cp1252", "not UTF-8"), ("utf-16-le", "UTF-16")])
def test_an_unmarked_encoding_is_refused_until_it_is_named(encoding, cause):
    with pytest.raises(HarnessError, match=f"{cause}.*--encoding {encoding}"):
        corpus_of(TEXT.encode(encoding))
    assert corpus_of(TEXT.encode(encoding), encoding=encoding).id == corpus_of(TEXT).id


def test_a_few_bad_bytes_are_dropped_with_a_notice(caplog):
    half = (TEXT * 200).encode()
    assert corpus_of(half + b"\xff\x92" + half).id == corpus_of(half + half).id
    assert "dropped 2 bytes" in caplog.text
    assert "line 401" in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "0 distinct words"),
        (b"word word word", "1 distinct word"),
        (bytes(range(256)) * 9, "binary"),
        (gzip.compress(TEXT.encode())[:-12], "cut short"),
        (bz2.compress(TEXT.encode())[:-12], "cut short"),
        (b"a " + b"x" * 100_001, "over 100,000 characters"),
    ],
    ids=range(6),
)
def test_unusable_files_are_refused(content, cause, refusal):
    Path("bad.txt").write_bytes(content)
    assert cause in refusal("cluster bad.txt")


def test_a_very_long_token_is_a_word():
    assert "x" * 20_000 in corpus_of(f"a {'x' * 20_000} b").words


def test_a_hundred_megabytes_on_one_line():
    corpus = corpus_of(b"antidisestablishmentarianism uncharacteristically " * 2_000_000)
    assert sorted(corpus.bigrams.counts) == [1_999_999, 2_000_000]


def test_unsegmented_chinese_gets_a_warning(caplog):
    corpus_of("我们在这里学习中文已经很久了。他们明天要去北京参加会议。")
    assert "segmenter" in caplog.text


def test_gutenbergs_licence_is_left_out(caplog):
    marker = "*** {} OF THE PROJECT GUTENBERG EBOOK TALES ***\r\n"
    book = f"Licence\r\n{marker.format('START')}{TEXT}{marker.format('END')}Donate"
    assert corpus_of(book).id == corpus_of(TEXT).id
    assert "Gutenberg" in caplog.text


def test_counts_match_a_counter_and_words_go_by_count_then_code_point():
    words = random.Random(0).choices(["b", "a", "Z", "é", "$", "<s>", "<unk>"], k=50)
    corpus = corpus_of(" ".join(words), tokenizer="whitespace")
    assert bigrams(corpus) == Counter(pairwise(words))
    assert corpus.words == sorted(set(words), key=lambda word: (-words.count(word), word))


def test_one_boundary_stands_between_records():
    assert bigrams(corpus_of("\na b\n\n\nc\n", boundary="line")) == {
        ("a", "b"): 1,
        ("b", "\n"): 1,
        ("\n", "c"): 1,
    }


def test_no_bigram_spans_two_files_of_a_folder():
    Path("texts/more").mkdir(parents=True)
    for name, text in (("1.txt", "a b"), ("more/2.txt", "c d"), (".DS_Store", "\0")):
        Path("texts", name).write_text(text)
    assert bigrams(load_corpus("texts", Reading())) == {("a", "b"): 1, ("c", "d"): 1}


def test_standard_input(cli):
    corpus_of(TEXT)
    piped = run([*HARNESS, "cluster", "-", "--method", "znr"], input=TEXT, encoding="utf-8")
    assert piped.stdout == cli("cluster --method znr", "a text.txt").out != ""


def test_conllu_skips_comments_ranges_and_empty_nodes():
    rows = [
        ("1-2", "don't", "_"),
        ("1", "do", "AUX"),
        ("2", "n't", "PART"),
        ("2.1", "go", "VERB"),
        ("3", "#", "SYM"),
    ]
    lines = ["# text = don't #", *(f"{n}\t{form}\t_\t{tag}" + "\t_" * 6 for n, form, tag in rows)]
    corpus = corpus_of("\r\n".join(lines))
    assert bigrams(corpus) == {("do", "n't"): 1, ("n't", "#"): 1}
    assert corpus.gold["universal"].tokens.counts.sum() == 3
    with pytest.raises(HarnessError, match="line 7"):
        corpus_of("\n".join([*lines, "4\tcut"]))
