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

import harness
import oracle
from harness import HarnessError
from harness.corpus import counting
from harness.corpus.loading import load_corpus
from harness.corpus.model import Needs
from harness.text.containers import files
from harness.text.reading import Reading, Script
from processes import HARNESS, run
from tagkernels.counting import tally

SCOTLAND = "🏴" + "".join(chr(0xE0000 + ord(letter)) for letter in "gbsct\x7f")
TEXT = "The café’s naïve owner – Zoë – said “no”.\nThe owner left.\n"


def corpus_of(content, **reading):
    Path("a text.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_corpus("a text.txt", Reading(**reading))


def tokens(text, **reading):
    Path("tokens.txt").write_bytes(f"first second {text}".encode())
    corpus = load_corpus("tokens.txt", Reading(**reading), Needs(tokens=True))
    return [corpus.words[word] for word in corpus.documents[0][2:]]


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
        ("a 👩‍💻👍🏽🇫🇷🇩🇪1️⃣🙂‍↔️!", "a 👩‍💻 👍🏽 🇫🇷 🇩🇪 1️⃣ 🙂‍↔️ !"),
        (f"{SCOTLAND}🏴", f"{SCOTLAND} 🏴"),
        ("\x1b[1;32mok\x1b(B\x1b[m \x1b]8;;a b\x07li\x1b[Knk", "ok link"),
        ("didn’t didn't ’ ' didn’t didn´t l’eau", "didn’t didn’t ’ ' didn’t didn’t l’eau"),
        ("soft\xadly a\xa0b\u200bc", "softly a b c"),
    ],
)
def test_words_keep_their_marks_and_punctuation_stands_alone(text, expected):
    assert tokens(text) == expected.split()


@pytest.mark.parametrize("seed", range(12))
def test_counts_match_the_oracle_however_the_text_is_shared_out(seed, monkeypatch):
    generator, boundary = random.Random(seed), ("none", "line")[seed % 2]
    parts = [*"ab'  -.,\n\n\u0301\xadй€", "longerthanseven", "longerthansevem", " " * 300]
    texts = ["".join(generator.choices(parts, k=generator.choice((0, 3, 300)))) for _ in range(6)]
    Path("texts").mkdir()
    for number, text in enumerate([*texts, "x y z"]):
        Path("texts", str(number)).write_text(text, "utf-8")
    monkeypatch.setattr(counting, "PIECE_BYTES", generator.choice((3, 20, 200)))
    monkeypatch.setattr(tally, "_BATCH", 50)
    needs = Needs((-3, 2), tokens=True)
    corpus = load_corpus("texts", Reading(boundary=boundary, script=Script()), needs, 1 + seed % 3)
    documents = [oracle.tokens(text, boundary == "line") for text in (*texts, "x y z")]
    assert [[corpus.words[word] for word in own] for own in corpus.documents] == documents
    counts = dict(zip(corpus.words, corpus.counts, strict=True))
    assert counts == Counter(word for own in documents for word in own)
    for far in (1, 2, 3):
        found = zip(*corpus.pairs_at(far), strict=True)
        expected = Counter(pair for own in documents for pair in zip(own, own[far:], strict=False))
        assert {(corpus.words[a], corpus.words[b]): n for a, b, n in found} == expected


def test_the_table_of_spellings_grows():
    words = [f"w{number:0{number % 20}}" for number in range(9000)]
    assert tokens(" ".join(words * 2)) == words * 2


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("İki iki", "iki iki"),
        ("STRASSE Straße straße", "straße straße straße"),
        ("Maße Masse masse MASSE", "maße masse masse masse"),
        ("IŞIK Işık ışık ΟΔΟΣ οδος", "ışık ışık ışık οδος οδος"),
    ],
)
def test_words_that_differ_in_case_alone_are_one(text, expected):
    assert tokens(text, lowercase=True) == expected.split()
    classes = harness.cluster("tokens.txt", lowercase=True, classes=2)
    assert [classes[word] for word in text.split()] == [classes[word] for word in expected.split()]


def test_a_word_is_found_under_either_apostrophe():
    for text in ("I didn't go", "I didn’t go"):
        classes = harness.cluster([text], classes=2)
        assert set(classes) == set(text.split())
        assert classes["didn't"] == classes["didn’t"]


def test_a_space_and_an_underscore_stay_two_words():
    classes = harness.cluster([["a b", "x", "a_b", "y", "c  d", "z"] * 9], classes=6)
    assert set(classes) == {"a b", "a_b", "c_d", *"xyz"}
    assert classes["a b"] != classes["a_b"]
    assert classes["c d"] == classes["c_d"]
    for form in ("paths", "mkcls", "srilm", "csv", "json"):
        classes.write("classes", form, force=True)
        assert set(harness.load_classes("classes")) == set(classes)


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
    monkeypatch.setattr(files, "BLOCK_BYTES", 7)
    monkeypatch.setattr(files, "HEAD_BYTES", 12)
    assert corpus_of(SAVED[way], boundary="line").id == clean.id


@pytest.mark.parametrize(("encoding", "cause"), [("cp1252", "not UTF-8"), ("utf-16-le", "UTF-16")])
def test_an_unmarked_encoding_is_refused_until_it_is_named(encoding, cause):
    with pytest.raises(HarnessError, match=f"{cause}.*--encoding {encoding}"):
        corpus_of(TEXT.encode(encoding))
    assert corpus_of(TEXT.encode(encoding), encoding=encoding).id == corpus_of(TEXT).id


def test_utf8_that_is_read_in_a_code_page_gets_a_warning(caplog):
    for content in (
        b"The owner left.",
        "The café left.".encode("cp1252"),
        "é a é".encode() + b"\xe9 ",
    ):
        corpus_of(content, encoding="cp1252")
    assert "UTF-8" not in caplog.text
    corpus_of("The café left.", encoding="cp1252")
    assert "is read as cp1252, but looks like UTF-8: each 'é' becomes 'Ã©'" in caplog.text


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


def test_chinese_that_is_left_unsegmented_gets_a_warning(caplog):
    corpus_of(
        "我们在这里学习中文已经很久了。他们明天要去北京参加会议。 我们今天学习中文",
        tokenizer="whitespace",
    )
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


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("***START OF THIS PROJECT GUTENBERG ETEXT TALES***", "*** END OF THE PROJECT GUTENBERG"),
        (
            "*END*THE SMALL PRINT! FOR PUBLIC DOMAIN ETEXTS*Ver.04.29.93*END*",
            "End of Project Gutenberg's Tales",
        ),
        (
            "*** START OF THE PROJECT GUTENBERG EBOOK X ***",
            "End of the Project Gutenberg EBook of X",
        ),
    ],
)
def test_a_book_ends_at_a_marker_and_not_at_a_phrase(start, end, monkeypatch):
    monkeypatch.setattr(files, "BLOCK_BYTES", 333)
    book = f"{TEXT}End of Project Gutenberg is only a phrase\n{TEXT * 1500}"
    assert corpus_of(f"Licence\n{start}\n{book}{end}\nDonate").id == corpus_of(book).id


@pytest.mark.parametrize(
    "text",
    [
        "0.1\tgo\t_\tV\t_\t_\t_\t_\t_\t_\n1\ta\t_\tX\t_\t_\t_\t_\t_\t_\n2\t "
        "\t_\tY\t_\t_\t_\t_\t_\t_",
        "# global.columns = ID UPOS FORM\n1\tX\ta\n2\tY\t \n",
        "# global.columns = FORM UPOS\na\tX\n \tY\n",
    ],
)
def test_treebanks_with_empty_nodes_blank_forms_or_their_own_columns(text):
    corpus = corpus_of(text)
    assert bigrams(corpus) == {("a", "_"): 1}
    assert corpus.gold["universal"].tags[1:] == ["X", "Y"]
