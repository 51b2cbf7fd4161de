"""Which tier, line, marker or attribute of a fieldwork file is its text, and which its tags."""

import re
import shlex
import tracemalloc
import zipfile
from pathlib import Path

import pytest

from fieldwork import Tier, eaf, flex, item, read, saved, tei, words
from harness import HarnessError, limits

CASES = Path(__file__).parents[1] / "cases"
SAID = ["mira tolu", "sana ken"]
TAGGED = ["mira/n tolu/v", "sana/n ken/adv"]
ENGLISH = ["the otter swims", "the heron waits"]
WORDS = [own.split() for own in SAID]
TAGS = ["n", "v", "n", "adv"]


@pytest.mark.parametrize(
    ("name", "records"),
    [
        ("numbers-tier.eaf", SAID),
        ("by-type.eaf", SAID),
        ("refused-speech.eaf", SAID),
        ("elan-export.txt", SAID),
        ("from-flex.eaf", ["mira/n tolu/v", "sana/n ken/v"]),
        (
            "tagged-tei.xml",
            ["The/DET half-grown/ADJ otter/NOUN weighs/VERB 3.5/NUM kg/NOUN ./PUNCT"],
        ),
    ],
)
def test_files_as_their_programs_write_them(name, records):
    assert read(CASES / name) == records


ELAN = {
    "ids above the speech": (
        [Tier("A", ["story.001", "story.002"]), Tier("B", SAID, "A")],
        SAID,
    ),
    "one repeated value": ([Tier("A", ["clip", "clip"]), Tier("B", SAID)], SAID),
    "a translation that comes first": ([Tier("English", ENGLISH), Tier("Mirani", SAID)], SAID),
    "a nameless translation below": ([Tier("A", SAID), Tier("B", ENGLISH, "A")], SAID),
    "comments": ([Tier("notes", ENGLISH, start=1), Tier("Ana", SAID)], SAID),
    "two speakers, in the order of time": (
        [Tier("Bo", ["oke mi", "nu ta"], start=1), Tier("Ana", SAID)],
        ["mira tolu", "oke mi", "sana ken", "nu ta"],
    ),
    "a speaker who only agrees": (
        [Tier("tx@A", SAID), Tier("tx@B", ["mhm", "mhm", "mhm"], start=1)],
        ["mira tolu", "mhm", "sana ken", "mhm", "mhm"],
    ),
    "tags below the words": (
        [Tier("tx", SAID), Tier("wd", WORDS, "tx"), Tier("ps", TAGS, "wd")],
        TAGGED,
    ),
    "tags known by their type, after lemmas": (
        [
            Tier("tx", SAID),
            Tier("wd", WORDS, "tx"),
            Tier("lemma", ["mir", "tol", "san", "ken"], "wd"),
            Tier("x", TAGS, "wd", "part of speech"),
        ],
        TAGGED,
    ),
    "a constant is no tag": (
        [Tier("tx", SAID), Tier("wd", WORDS, "tx"), Tier("ps", ["X"] * 4, "wd")],
        SAID,
    ),
    "a line of tags": ([Tier("tx", SAID), Tier("pos", ["n v", "n adv"], "tx")], TAGGED),
    "the stem's tag": (
        [
            Tier("tx", SAID),
            Tier("wd", WORDS, "tx"),
            Tier("mb", [["mi-", "ra"], ["tol", "-u"], ["sana"], ["ken"]], "wd"),
            Tier("ps", ["pfx", "n", "v", "sfx", "n", "adv"], "mb"),
        ],
        TAGGED,
    ),
    "morphemes are not words": (
        [
            Tier("tx", SAID),
            Tier("mb", [["mi-", "ra", "tol", "-u"], ["sana", "ken"]], "tx"),
            Tier("ps", ["pfx", "n", "v", "sfx", "n", "adv"], "mb"),
        ],
        TAGGED,
    ),
    "words are not cut again, but lose their marks": (
        [Tier("tx", ["k'a-nu 3.5,"]), Tier("words", [["k'a-nu", "3.5,"]], "tx")],
        ["k'a-nu 3.5 ,"],
    ),
}


@pytest.mark.parametrize("case", ELAN)
def test_the_tiers_that_are_read(case):
    tiers, records = ELAN[case]
    assert read(saved("a.eaf", eaf(*tiers))) == records


@pytest.mark.parametrize(
    ("column", "records"),
    [
        ("tx@B", ["oke mi"]),
        ("Bo", ["oke mi"]),
        ("tx,gl", ["mira/otter tolu/swim", "oke mi", "sana/heron ken/wait"]),
        ("tx@A,wd@A", TAGGED),
        ("ft", ENGLISH),
    ],
)
def test_column_picks_tiers_speakers_and_tags(column, records):
    tiers = [
        Tier("tx@A", SAID),
        Tier("wd@A", WORDS, "tx@A"),
        Tier("ps@A", TAGS, "wd@A"),
        Tier("gl@A", ["otter", "swim", "heron", "wait"], "wd@A"),
        Tier("ft@A", ENGLISH, "tx@A"),
        Tier("tx@B", ["oke mi"], speaker="Bo", start=1),
    ]
    assert read(saved("a.eaf", eaf(*tiers)), column=column) == records


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.eaf", eaf(Tier("Line one", SAID), Tier("Line two", ENGLISH))),
        ("a.eaf", eaf(Tier("tx@A", SAID, speaker="Ana"), Tier("tx@A-cp", ENGLISH, speaker="Ana"))),
        ("a.tbt", "".join(f"\\aa {a}\n\\bb {b}\n\n" for a, b in zip(SAID, ENGLISH, strict=True))),
    ],
    ids=["eaf", "copied", "toolbox"],
)
def test_two_plausible_texts_are_refused_with_the_flag_for_each(name, content):
    with pytest.raises(HarnessError, match="may be its text") as refusal:
        read(saved(name, content))
    offers = re.findall(r"--column (.*?) gives '(\w+ \w+)", str(refusal.value))
    assert [start for _, start in offers] == ["mira tolu", "the otter"]
    assert [read(name, column=shlex.split(flag)[0]) for flag, _ in offers] == [SAID, ENGLISH]


def test_a_file_of_codes_alone_is_refused():
    with pytest.raises(HarnessError, match=r"no tier that is plainly its text\. It has CHI, n\."):
        read(saved("a.eaf", eaf(Tier("CHI", ["0.", "0."]), Tier("n", ["1", "2"]))))


def test_flex_s_writing_systems_and_its_words_without_a_category():
    first = item("txt", "k'a-nu") + item("txt", "кану", "qaa-Cyrl") + item("pos", "n", "en")
    second = item("txt", "tolu") + item("txt", "толу", "qaa-Cyrl") + item("gls", "swim", "en")
    saved("a.flextext", flex(words(first, second, item("punct", "?!"))))
    assert read("a.flextext") == ["k'a-nu/n tolu ?!"]
    assert read("a.flextext", column="qaa-Cyrl") == ["кану/n толу ?!"]
    assert read("a.flextext", column="txt,gls") == ["k'a-nu tolu/swim ?!"]
    saved("b.flextext", Path("a.flextext").read_text("utf-8").replace("phrase", "sentence"))
    assert read("b.flextext") == ["k'a-nu/n tolu ?!"]


@pytest.mark.parametrize(
    ("content", "records"),
    [
        ("\\ref 1\n\\tx mira\n\\ps n\n\n\\tx tolu\n\\ps v\n\\ft it swims\n", ["mira/n tolu/v"]),
        ("\\ref 1\n\\tx ñéñé tolu\n\\mb ñé -ñé tolu\n\\ps n   sfx v\n", ["ñéñé/n tolu/v"]),
        ("\\ref 1\n\\tx ñéñé   tolu\n\\mb ñé  ñé tolu\n\\ps n   pl v\n", ["ñéñé/n tolu/v"]),
        ("\\ref 1\n\\tx ñéñé   tolu\n\\mb ñé ñé  tolu\n\\ps n    pl    v\n", ["ñéñé/n tolu/v"]),
        ("\\ref 1\n\\tx mira tolu\n\\ps ***  v\n", ["mira tolu/v"]),
        ("\\ref 1\n\\tx@A mira tolu\n\\ref 2\n\\tx@B sana\nken\n", SAID),
    ],
    ids=["wrapped", "hyphens", "in characters", "in bytes", "unknown", "speakers"],
)
def test_toolbox(content, records):
    assert read(saved("a.tbt", content)) == records


@pytest.mark.parametrize(
    ("body", "column", "record"),
    [
        ('<w ana="#n">mira</w> <w ana="#v">tolu</w>', None, "mira/n tolu/v"),
        ('<w msd="UPosTag=NOUN|Case=Nom">mira</w>', None, "mira/NOUN"),
        ('<w lemma="mir">mira</w><w lemma="tol">tolu</w>', None, "mira tolu"),
        ('<w pos="n" lemma="mir">mira</w>', "w,lemma", "mira/mir"),
        ('<w pos="n">mi<lb/>ra</w> <note><w pos="x">no</w></note>', None, "mira/n"),
        ('<w pos="n" part="I">mi</w><hi><w part="F">ra</w></hi>', None, "mira/n"),
        ('<w pos="n">mi\u00adra</w>\u200f\u0f0b<w pos="v">tolu</w>', None, "mira/n tolu/v"),
        ('<w type="odd">mira</w> tolu, sana ken', None, "mira tolu , sana ken"),
    ],
)
def test_tei(body, column, record):
    assert read(saved("a.xml", tei(f"<p>{body}</p>")), column=column) == [record]


@pytest.mark.parametrize(
    ("element", "limit"),
    [("<a/>", "20,000 elements"), (f"<a {' '.join(f'b{k}=%s' for k in range(99))}/>", "1 MB")],
    ids=["elements", "attributes"],
)
def test_an_archive_of_empty_elements_is_refused_in_little_memory(element, limit, monkeypatch):
    monkeypatch.setattr(limits, "HELD_ELEMENTS", 20_000)
    monkeypatch.setattr(limits, "CELL_BYTES", 1 << 20)
    inside = element.replace("%s", "''") * (8_000_000 // len(element))
    with zipfile.ZipFile("a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.eaf", f"<ANNOTATION_DOCUMENT>{inside}</ANNOTATION_DOCUMENT>")
    tracemalloc.start()
    try:
        with pytest.raises(HarnessError, match=f"of over {limit}"):
            read("a.zip")
        assert tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()


def test_morphemes_with_a_hyphen_between_them_are_no_words():
    said = ["mira oke sana ken mi tolu", "sana oke mira ken mi"]
    parts = [[*said[0].split()[:-1], "to", "-", "lu"], said[1].split()]
    tags = ["n", "v", "n", "v", "n", "adj", "-", "x", "n", "v", "n", "v", "n"]
    tiers = Tier("tx", said), Tier("mb", parts, "tx"), Tier("ps", tags, "mb")
    assert read(saved("a.eaf", eaf(*tiers)))[0] == "mira/n oke/v sana/n ken/v mi/n tolu/adj"
