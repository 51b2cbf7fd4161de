"""Files as other programs really write them are read right, or refused with the flag to use."""

import json
import unicodedata
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from harness import HarnessError
from harness.corpus.sources import documents_of
from harness.text.reading import Reading

SENTENCES = [
    [("The", "the", "DET"), ("otters", "otter", "NOUN"), ("swam", "swim", "VERB")],
    [("A", "a", "DET"), ("heron", "heron", "NOUN"), ("waits", "wait", "VERB")],
    [("The", "the", "DET"), ("pike", "pike", "NOUN"), ("hides", "hide", "VERB")],
    [("Some", "some", "DET"), ("eels", "eel", "NOUN"), ("slept", "sleep", "VERB")],
]
TAGGED = [" ".join(f"{word}/{tag}" for word, _, tag in own) for own in SENTENCES]
PLAIN = [" ".join(word for word, _, _ in own) for own in SENTENCES]


@pytest.fixture(autouse=True)
def notices(caplog):
    caplog.set_level("INFO", "harness")


def read(name, content, column=None):
    """Its records, with `/TAG` after each token that has one, and `_` for a space in a token."""
    if content is not None:
        Path(name).write_bytes(content.encode())
    records = []
    for document in documents_of(name, Reading(column=column)):
        records += [
            " ".join(line.split()) for line in b"".join(document.blocks).decode().split("\n")
        ]
        records += [
            " ".join(f"{w.form.replace(' ', '_')}/{w.universal}".rstrip("/") for w in own.words)
            for own in document.sentences or ()
        ]
    return list(filter(None, records))


def columns(row, before="", after="\n", top=""):
    """The sentences, with `row` filled in for each token."""
    return top + "".join(
        before.format(s=s)
        + "".join(
            row.format(s=s, n=n, z=n - 1, w=w, l=lemma, t=t, back=w[::-1] + "o") + "\n"
            for n, (w, lemma, t) in enumerate(own, 1)
        )
        + after
        for s, own in enumerate(SENTENCES, 1)
    )


WEBANNO = "#FORMAT=WebAnno TSV 3.3\n#T_SP=webanno.custom.Word|label\n\n\n"
DKPRO = "de.tudarmstadt.ukp.dkpro.core.api"
UNTAGGED_2009 = "{n}\t{w}\t{l}\t{l}\t_\t_\t_\t_\t{z}\t{z}\t{t}MOD\t{t}MOD\t_\t_"
DIALECTS = {
    "2000": columns("{w} {t} B-NP"),
    "2003 with lemmas": columns("{w} {l} {t} I-NC O", top="-DOCSTART- -X- -X- -X- O\n\n"),
    "X": columns("{n}\t{w}\t{l}\t{t}\t{t}\t_\t0\tdep\t_\t_"),
    "X with markup": columns(
        "{n}\t{w}\t{l}\t{t}\t{t}\t_\t0\tdep\t_\t_", '<s id="{s}">\n', "</s>\n"
    ),
    "X with spaces": columns("{n}  {w}  {l}  {t}  {t}  _  0  dep"),
    "X with ranges": columns("{n}\t{w}\t{t}", "1-2\tboth\t_\n"),
    "2009": columns("{n}\t{w}\t{l}\t{l}\t{t}\t{t}\t_\t_\t0\t0\tdep\tdep\t_\t_"),
    "2009 predicted": columns("{n}\t{w}\t_\t{l}\t_\t{t}\t_\t_\t0\t0\tdep\tdep\t_\t_"),
    "2012": columns(
        "bc/a_{s}  0  {z}  {w}  {t}  (NP*)  -  -  -  Ann  *  -", top="#begin document\n"
    ),
    "comments with tabs": columns("{n}\t{w}\t{t}\tO", "#\tnotes, page {s}\n"),
    "comments as wide as rows": columns("{w} {t} O", "# page {s}\n"),
    "comments with ids": columns("{w} _ _ {t}", "# id a{s}\tdomain=en\n"),
    "comments with slashes": columns("{w}\t{t}", "// sentence {s}\n"),
    "a header in a comment": columns("{l}\t{w}\t{t}", top="# lemma\tword\tpos\n"),
    "a tab, then a space": columns("{n}\t{w} {t}"),
    "features first": columns("{n}\t{w}\t{l}\tCase={n}\t{t}"),
    "ids and numbers": columns("{s}\t{n}\t{w}\t{t}"),
    "WikiANN": columns("en:{w}\t{t}"),
    "token ids": columns("s{s}w{n}\t{w}\t{t}"),
    "sentence ids": columns("{s}\t{w}\t{t}", after=""),
    "numbers that restart": columns("{n}\t{w}\t{t}", after=""),
    "offsets": columns("{w}\t{s}{n}0\t{s}{n}5\t{t}"),
    "a constant": columns("en\t{w}\tx\t{t}"),
    "speakers": columns("{s}\tnews\t{w}\t{t}").translate(str.maketrans("1234", "xyxy")),
    "two tags first": columns("{t}\tB-{n}\t{w}"),
    "quoted": columns('"{w}"\t"{t}"', top='"word"\t"pos"\n'),
    "tags first": columns("{t}\t{w}"),
    "vertical": columns("{w}\t{t}\t{l}", "<s>\n", "</s>\n", '<text id="a b">\n'),
    "header": columns("{l}\t{w}\tO\t{t}", top="lemma\tword\tner\tpos\n"),
    "header in another language": columns("{n}\t{w}\t{t}", top="Nr\tWort\tWortart\n"),
    "lined up": columns("{w}\t{t}").replace("A\t", "A\t\t"),
    "tabs on empty lines": columns("{w}\t{t}\t", after="\t\t\n"),
    "WebAnno 3": columns("{s}-{n}\t{n}0-{n}5\t{w}\t{t}[{s}]\t", "#Text=a b\n", top=WEBANNO),
    "WebAnno 3 with layers": columns(
        "{s}-{n}\t{n}0-{n}5\t{w}\t{l}\tX{n}\t{t}|Y\t\n{s}-{n}.1\t1-2\tpart\t_\t_\tZ\t",
        top=f"#FORMAT=WebAnno TSV 3.2\n#T_SP={DKPRO}.Lemma|value\n#T_SP={DKPRO}.NamedEntity|value\n"
        f"#T_SP={DKPRO}.POS|PosValue\n\n",
    ),
    "WebAnno 2": columns(
        "{s}-{n}\t{w}\tB-X{n}\t{t}\t",
        "#id={s}\n",
        top=f" # {DKPRO}.NamedEntity | value # {DKPRO}.POS | PosValue\n",
    ),
}


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("name", ["a.conll", "a.tsv", "a.txt"])
def test_each_dialect_of_columns_gives_the_words_and_their_tags(dialect, name):
    content = DIALECTS[dialect]
    assert read(name, content) == read(name, "\ufeff" + content.replace("\n", "\r\n")) == TAGGED


@pytest.mark.parametrize(
    "row", ["{n}\t{w}\tO\tO", "{n}\t{w}\t{l}", "{w}\t{l}", "{w}", UNTAGGED_2009]
)
def test_lemmas_and_a_constant_are_no_tags(row):
    assert read("a.conll", columns(row, "#\tpage {s}\n" * ("{n}" in row))) == PLAIN


def test_a_sentence_may_have_more_semantic_roles_than_the_others(caplog):
    row = "a 0 {z} {w} {t} (NP*) {l} - - Ann * "
    content = columns(row + "(V*) -") + "a 0 0 It PRON * - - - Bo * * * * (V*) -\n"
    assert read("a.conll", content + "\na 0 0 Oh X * - - - Bo * -") == [*TAGGED, "It/PRON", "Oh/X"]
    assert "too few columns" not in caplog.text
    with pytest.raises(HarnessError, match="has 17 columns, and other rows 16"):
        read("a.conll", f"{content}\n" * 400 + content + "a 0 1 Port Elm X * - - - Bo * * * * * -")


def test_tags_in_lower_case_are_found_between_spaces():
    content = columns("{w} {t}").replace("DET", "noun").replace("NOUN", "noun").replace("VERB", "v")
    assert read("a.txt", content)[0] == "The/noun otters/noun swam/v"


def test_a_lemma_before_the_word_is_told_by_its_small_letters():
    with pytest.raises(HarnessError, match="--column 2,3 gives 'The otters"):
        read("a.conll", "the\tThe\tD\notter\totters\tN\nAnn\tAnn\tN\n")


@pytest.mark.parametrize("mark", ",;|")
def test_other_separators_are_refused(mark):
    with pytest.raises(HarnessError, match=r"between its columns, as in 'The.DET'"):
        read("a.conll", columns(f"{{w}}{mark}{{t}}"))
    assert read("a.conll", None, "1,")[0].startswith(f"The{mark}DET ")


def test_webanno_s_offsets_cannot_be_picked():
    with pytest.raises(HarnessError, match="numbers or offsets"):
        read("a.tsv", DIALECTS["WebAnno 3"], "2")


def test_a_header_may_be_just_the_two_names_that_are_picked():
    assert read("a.csv", "word,tag\nThe otters swam,DET NOUN VERB\n", "word,tag") == TAGGED[:1]


def test_a_table_that_opens_with_a_label_is_offered_by_number():
    with pytest.raises(HarnessError, match=r"no header.*--column 2 gives 'The otters swam A heron"):
        read("a.csv", "".join(f"{kind},{text}\n" for kind, text in zip("xxxy", PLAIN, strict=True)))


def test_labels_that_begin_late_are_still_tags():
    records = read("a.conll", "a O\nb O\n\n" * 20_000 + "Ely B-LOC\n")
    assert (records[0], records[-1]) == ("a/O b/O", "Ely/B-LOC")


@pytest.mark.parametrize(
    ("content", "records"),
    [
        (
            "Port Elm _ O B-LOC\nlies _ O O\nnorth _ O O\n\nWe _ O O\nleft _ O O\n",
            ["Port_Elm/B-LOC lies/O north/O", "We/O left/O"],
        ),
        ("Hà Nội PROPN\nlà VERB\nthủ đô NOUN\n", ["Hà_Nội/PROPN là/VERB thủ_đô/NOUN"]),
        ('""""\tX\n"a"\tY\n"\tX\n', ['"/X "a"/Y "/X']),
        ("10\xa0000 NUM\neels NOUN\n", ["10\xa0000/NUM eels/NOUN"]),
        ("Port Elm\tLOC\nlies\tO\n \tO\nhere O\n", ["Port_Elm/LOC lies/O here/O"]),
        (
            "# # B-NP\n5 CD I-NP\nis VB O\nit PR O\n\n#eel NN B-NP\n# # O\n; : O\n",
            ["#/# 5/CD is/VB it/PR", "#eel/NN #/# ;/:"],
        ),
        (
            "#eels\ttopic\nswim\tverb\n\n<b>\tverb\nit\tother\n",
            ["#eels/topic swim/verb", "<b>/verb it/other"],
        ),
        ("a\t0\nb\t1\nc\t0\n\nd\t1\ne\t0\n", ["a/0 b/1 c/0", "d/1 e/0"]),
        (WEBANNO + "1-1\t0-1\t\\_\tA\\|B\t\n1-2\t2-3\tb\t*[1]\t\n", ["_/A|B b"]),
    ],
)
def test_awkward_tokens_stay_tokens(content, records):
    assert read("a.conll", content) == records


def test_a_long_file_without_empty_lines_is_cut_at_its_full_stops():
    content = columns("{w}\t{t}\t{l}", after=".\tSENT\t.\n") * 20
    assert read("tagged.txt", content) == [f"{own} ./SENT" for own in TAGGED] * 20


def test_ragged_rows_are_refused_or_noticed(caplog):
    with pytest.raises(HarnessError, match=r"line 17: 'a b c' has 3 columns, and other rows 2"):
        read("a.conll", columns("{w} {t}") + "a b c\n")
    assert read("a.conll", columns("{w} {t} O") + "eel O\n")[-1] == "eel"
    assert "1 row with too few columns, the first on line 17" in caplog.text


@pytest.mark.parametrize(
    ("content", "offered", "flag"),
    [
        (
            columns("{back}\t{w}\t{t}"),
            "--column 1,3 gives 'ehTo srettoo .*; --column 2,3 gives 'The otters swam",
            "2,3",
        ),
        (columns("{l}\t{w}\t{t}"), "--column 1,3 gives 'the otter swim .*--column 2,3", "2,3"),
        (
            columns("{s}-{n}\t0-1\t{w}\tX{n}\t{t}", top=WEBANNO.replace("label", "kind|label")),
            "--column Word.kind gives 'X1 X2.*--column Word.label gives 'DET NOUN",
            "Word.label",
        ),
    ],
)
@pytest.mark.parametrize("name", ["a.conll", "a.tsv"])
def test_two_plausible_readings_are_shown_with_their_flags(content, offered, flag, name):
    with pytest.raises(HarnessError, match=offered):
        read(name, content)
    assert read(name, content, flag) == TAGGED


@pytest.mark.parametrize(
    ("name", "dialect", "column", "first"),
    [
        ("a.conll", "2009", "3,5", "the/DET otter/NOUN swim/VERB"),
        ("a.conll", "2009", "3,", "the otter swim"),
        ("a.conll", "2009", "11", "The/dep otters/dep swam/dep"),
        ("a.tsv", "header", "lemma,POS", "the/DET otter/NOUN swim/VERB"),
        ("a.tsv", "comments with tabs", "2", TAGGED[0]),
        ("a.tsv", "offsets", "1", "The"),  # As a table.
        ("a.conllu", "X", "lemma,deprel", "the/dep otter/dep swim/dep"),
        ("a.conllu", "X", "8", "The/dep otters/dep swam/dep"),
        ("a.tsv", "WebAnno 3 with layers", "Lemma,NamedEntity", "the/X1 otter/X2 swim/X3"),
        ("a.tsv", "WebAnno 3", "3,4", TAGGED[0]),
    ],
)
def test_column_picks_the_words_and_the_tags(name, dialect, column, first):
    assert read(name, DIALECTS[dialect], column)[0] == first


@pytest.mark.parametrize("dialect", ["2000", "X", "WebAnno 3"])
def test_a_column_that_is_not_there_is_refused(dialect):
    with pytest.raises(HarnessError, match=r"has no columns? .*99.* It has "):
        read("a.conll", DIALECTS[dialect], "2,99")


def test_a_table_of_single_tokens_is_told_of_conll():
    content = "Otters\tanimal\nswim\tother\n"
    with pytest.raises(HarnessError, match="--input-format conll"):
        read("a.tsv", content)
    assert read("a.tsv", content, "1,2") == ["Otters/animal swim/other"]


@pytest.mark.parametrize("suffix", ["csv", "jsonl", "parquet", "xlsx"])
def test_a_table_s_tokens_and_tags(suffix):
    words, tags = ([[token[k] for token in own] for own in SENTENCES] for k in (0, 2))
    frame = pd.DataFrame({"words": words, "tags": tags, "a,b": PLAIN, "few": "X Y"})
    if suffix == "jsonl":
        frame.to_json("a.jsonl", orient="records", lines=True)
    else:
        getattr(frame, f"to_{suffix.replace('xlsx', 'excel')}")(f"a.{suffix}", index=False)
    assert (
        read(f"a.{suffix}", None, "words,tags") == read(f"a.{suffix}", None, "3,2")[-4:] == TAGGED
    )
    assert read(f"a.{suffix}", None, "a,b") == PLAIN
    with pytest.raises(HarnessError, match="'The otters swam' has 3 tokens and 2 tags"):
        read(f"a.{suffix}", None, "words,few")


def test_ids_and_a_constant_are_not_a_table_s_text():
    rows = (f"doc-{k},https://a.org/x,part.txt,en,{text}\n" for k, text in enumerate(PLAIN))
    assert read("a.csv", "id,url,file,language,body\n" + "".join(rows)) == PLAIN


def task(data):
    result = [{"value": {"text": "otters", "labels": ["ANIMAL"]}, "from_name": "label"}]
    return {"id": 1, "annotations": [{"result": result}], "comment": "Look at it", "data": data}


@pytest.mark.parametrize(
    "data",
    [
        lambda text: {"text": text, "source": text.upper()},
        lambda text: {"sentence": text, "image": "/upload/1.png"},
        lambda text: {"dialogue": [{"author": text[:3], "text": text}]},
    ],
)
def test_label_studio_gives_the_text_of_its_tasks(data):
    tasks = [task(data(text)) for text in PLAIN]
    assert read("a.json", json.dumps(tasks, indent=1)) == PLAIN
    assert read("a.jsonl", "\n".join(map(json.dumps, tasks))) == PLAIN
    assert read("a.json", json.dumps(tasks[0], indent=1)) == PLAIN[:1]


def test_the_spans_of_one_text_are_not_its_records():
    document = {"text": PLAIN[0], "ents": [{"start": 4, "end": 10, "text": "otters"}]}
    assert read("a.json", json.dumps(document, indent=1)) == PLAIN[:1]


def test_label_studio_with_two_texts_is_refused():
    tasks = [task({"question": text, "answer": text.lower()}) for text in PLAIN]
    with pytest.raises(
        HarnessError, match=r"one: --column data.question gives 'The otters[^;]*;[^;]*$"
    ):
        read("a.json", json.dumps(tasks))


@pytest.mark.parametrize(
    ("said", "morphology", "record"),
    [
        ("we gonna [: going to] swim .", "pro|we part|go inf|to v|swim .", "we/pro gonna swim/v ."),
        ("lil [: little] [*] duck .", "adj|little n|duck .", "lil/adj duck/n ."),
        ("<a dunno [: do not know]> [//] go .", "v|go .", "a dunno go/v ."),
        ("gonna [:\xa0going to] go .", "part|go inf|to v|go .", "gonna go/v ."),
        ("<all gone> [: finished] now .", "v|finish adv|now .", "all gone now/adv ."),
        ("the boy [:: girl] .", "det|the n|boy .", "the/det boy/n ."),
        ("0the duck xxx .", "0det|the n|duck unk|xxx .", "duck/n ."),
        ("l'eau , untie it!", "det|le$n|eau cm|cm un#v|tie pro|it !", "l'eau/n , untie/v it/pro !"),
        ("‹the duck› swims .", "", "the duck swims ."),
        ("\x02\x01big\x02\x02 duck.", "", "big duck ."),
        ("&{l=WHISPER come here &}l=WHISPER .", "", "come here ."),
        ("I like Mister_Duck→", "", "I like Mister_Duck"),
        ("+≋ ⌈2 “°so°” ⌉2 &*MOT:yes ☺no☺ ↗ +...", "", "so no ."),
    ],
)
def test_chat_gives_what_was_said(said, morphology, record):
    content = f"@UTF8\n@Begin\n*CHI:\t{said}\n" + f"%mor:\t{morphology}\n" * bool(morphology)
    assert read("a.cha", content + "@Comment:\tnot\n\tsaid\n@End\n") == [record]


def test_chat_s_speakers_and_tier_of_tags_can_be_picked(caplog):
    content = "@UTF8\n*CHI:\tgo .\n%mor:\tn|go .\n%trn:\tv|go .\n*MOT:\tno no .\n%mor:\tco|no .\n"
    assert read("a.cha", content, "CHI,%trn") == ["go/v ."]
    assert not caplog.text.count("fewer items")
    assert read("a.cha", content) == ["go/n .", "no no ."]
    assert "in 1 utterance, %mor has more or fewer items" in caplog.text


@pytest.mark.parametrize(
    "verse",
    [
        "The boat came in.\n\\esb \\cat x\\cat*\n\\ms Boats\n\\p Cedar hulls.\n\\esbe\n\\p",
        "The boat\n\\s1 A heading that\nruns on\n\\q1 came in. \\s2 Another \\p",
        "The boat\n\\qa Aleph\n\\q1 came~in.\n\\lit Glory",
        "The boat\\pro bote\\pro* came\\fm a\\fm* in.\\vid|MRK 1:1\\*\\zvar|id\\*",
        "The boat\\f + \\ft a note\nthat \\+w runs|x\\+w* on\\f* came in.\\x - \\xt never closed",
        '\\zaln-s |x-a="b"\\*\\w The|x-c="d"\\w*\\zaln-e\\*\n\\k-s | x-e="f"\nboat came in.\\ts\\*',
        "\\w The \\+nd boat\\+nd*|ship\\w* \\tr \\tc1 came\\tc2-3 in.",
    ],
)
def test_usfm_gives_only_the_verse(verse):
    content = f"\\id MRK\n\\c 1\n\\p\n\\v 1-2a {verse}\n\\v 3 \\wj Go | now\\wj*\n"
    assert read("a.usfm", content) == ["The boat came in.", "Go | now"]


@pytest.mark.parametrize(
    "cue",
    [
        "Wait\\hfor\\hme.",
        "{\\an8}Wait\\Nfor\\n{y:i}me.",
        "{i}Wait{/i}&nbsp;for me.{\\p1}m 0 0 l 9 9{\\p0}",
        "- [a door\nslams]\n- Wait for me.",
        "(sighs)\nANN: Wait (COUGHS) for me.",
        ">> Wait for me.",
        "Wait<br>for[sighs]me.",
        "\nWait\n\nfor me.",
    ],
)
def test_subtitles_give_what_is_said(cue):
    times = "00:00:01,000 --> 00:00:02,000"
    content = f"1\n{times}\n{cue}\n\n2\n{times}\nNOTE: 42 (or so)\n42\n\n"
    assert read("a.srt", content) == ["Wait for me.", "42 (or so) 42"]


def test_an_empty_cue_of_webvtt_takes_no_name_or_note():
    times = "00:01.000 --> 00:02.000"
    content = (
        f"WEBVTT\n\n{times}\n\nsecond\n{times}\n\nNOTE no\n\n{times}\nYes\n\nlast\n{times}\nNo\n"
    )
    assert read("a.vtt", content) == ["Yes", "No"]


def test_a_book_s_members_are_not_gone_through_for_each_chapter(monkeypatch):
    chapters = [f"é{k}.xhtml" for k in range(50)]
    items = (f'<item id="{own}" href="{own}"/><itemref idref="{own}"/>' for own in chapters)
    with zipfile.ZipFile("a.epub", "w") as book:
        book.writestr("mimetype", "application/epub+zip")
        book.writestr("META-INF/container.xml", '<c><rootfile full-path="p.opf"/></c>')
        book.writestr("p.opf", f"<package>{''.join(items)}</package>")
        for k, own in enumerate(chapters):
            book.writestr(own.replace("é", "XXX"), f"<p>chapter {k}</p>")
    decomposed = unicodedata.normalize("NFD", "é").encode()  # As macOS writes it, with no flag.
    Path("a.epub").write_bytes(Path("a.epub").read_bytes().replace(b"XXX", decomposed))
    walks = []
    for method in ("infolist", "namelist"):
        whole = getattr(zipfile.ZipFile, method)
        monkeypatch.setattr(zipfile.ZipFile, method, lambda z, f=whole: walks.append(1) or f(z))
    assert read("a.epub", None) == [f"chapter {k}" for k in range(50)]
    assert len(walks) < 10
