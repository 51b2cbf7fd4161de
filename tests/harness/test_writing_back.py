"""Labels go back into the user's own ELAN, FLEx, Toolbox or TEI file, and all else stays."""

import gzip
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pympi
import pytest
from playwright.sync_api import expect

import harness
from browser import browser, needs_chromium
from fieldwork import Tier, eaf, flex, item, read, saved, tei, words
from processes import HARNESS, started

LABELS = {"mira": "NOUN|Number=Plur", "tolú": "main verb", "sana": 'a<&"b', "ken": "ADV", ".": "P"}
SAID = ["mira tolú.", "sana ken"]
WORDS = [["mira", "tolú"], ["sana", "ken"]]
LABELLED = ["mira/NOUN|Number=Plur tolú/main verb ./P", 'sana/a<&"b ken/ADV']
FILES = {
    "a.eaf": eaf(
        Tier("tx@A", SAID[:1], speaker="Ana"),
        Tier("ft@A", ["otters swim"], "tx@A"),
        Tier("tx@B", SAID[1:], speaker="Bo", start=1),
    ),
    "a.flextext": flex(
        words(
            item("txt", "mira") + item("gls", "otter", "fr"),
            item("txt", "tolú"),
            item("punct", ".") + item("pos", "P", "fr"),
        ),
        item("txt", SAID[1]),
    ),
    "a.txt": (
        "\\_sh v3.0 400 Text\n\\ref 1\n\\tx mira tolú.\n\\mb mira tol -ú\n\\ft otters swim\n\n"
        "\\ref 2\n\\tx sana ken\n"
    ),
    "a.xml": tei(
        '<p n="1">mira <!-- x --><hi>tol&#xFA;</hi>.<note>ken</note></p>\n<l>sana\nken</l>'
    ),
}
ADDED = {
    "a.eaf": r'\s*<TIER [^>]*"harness-.*?</TIER>|\s*<LINGUISTIC_TYPE [^>]*"harness-[^>]*>'
    r'|\s*<CONSTRAINT [^>]*>|(?<=AnnotationId">)\d+',
    "a.flextext": r'<item type="pos".*?</item>|(?<=ken</item>)<words>.*?</words>',
    "a.txt": r"\r?\n\\harness_[^\r\n]*",
    "a.xml": r"</?(w|pc)\b[^>]*>",
}
each_format = pytest.mark.parametrize("name", FILES)


def labels_file(labels=LABELS):
    quoted = {word: label.replace('"', '""') for word, label in labels.items()}
    rows = (f'{word},"{label}",always\n' for word, label in quoted.items())
    return saved("l.csv", "word,label,kind\n" + "".join(rows))


@pytest.fixture
def export(cli):
    """Export a corpus with a rule for each word, and return the output's name."""

    def run(source, flags="", labels=LABELS, to=None):
        to = to or f"out-{source}"
        labels_file(labels)
        reply = cli(f"teach {source} --labels l.csv --export {to} --force {flags}")
        assert reply.code == 0, reply.err
        for own in Path().glob("*l.csv*"):
            own.unlink()
        return Path(to)

    return run


@pytest.fixture(scope="module")
def tagger(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("tagger"))
        with harness.Teacher(SAID, labels=labels_file()) as teacher:
            teacher.tagger().write("my.tagger")
        return Path("my.tagger").absolute()


@each_format
@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_the_copy_has_the_labels_and_all_else_as_it_was(name, encoding, line_end, export):
    text = FILES[name].replace("\n", line_end).replace("UTF-8", encoding)
    copy = export(saved(name, text.encode(encoding)))
    assert read(copy) == LABELLED
    new = copy.read_bytes().decode(encoding)
    assert re.sub(ADDED[name], "", new, flags=re.S) == re.sub(ADDED[name], "", text, flags=re.S)
    assert set(re.findall("\r?\n", new)) == {line_end}
    assert Path(name).read_bytes() == text.encode(encoding)


@each_format
def test_exporting_again_replaces_our_labels(name, export):
    first = export(saved(name, FILES[name]), labels=dict.fromkeys(LABELS, "OLD") | {".": "P"})
    assert export(first).read_bytes() == export(name).read_bytes()


@each_format
def test_corrected_labels_come_back(name, export, cli):
    copy = export(saved(name, FILES[name]))
    copy.write_bytes(copy.read_bytes().replace(b"ADV", b"ADJ|Degree=Cmp"))
    assert cli(f"teach {copy} --use-tags --export again{copy.suffix} -o my.tagger").code == 0
    assert read(f"again{copy.suffix}") == [LABELLED[0], 'sana/a<&"b ken/ADJ|Degree=Cmp']
    assert cli(f"tag my.tagger {name} --format text").out.split()[-1] == "ADJ|Degree=Cmp"


@each_format
def test_tag_and_python_write_what_teach_does(name, export, tagger, cli):
    wanted = export(saved(name, FILES[name])).read_bytes()
    saved(f"{name}.gz", gzip.compress(FILES[name].encode()))
    assert cli(f"tag {tagger} {name}.gz -o tagged-{name}").code == 0
    with harness.Teacher(name, labels=labels_file()) as teacher:
        teacher.export(f"python-{name}")
    assert Path(f"tagged-{name}").read_bytes() == Path(f"python-{name}").read_bytes() == wanted


def test_pympi_finds_each_speaker_s_words_and_labels_at_their_times(export):
    copy = pympi.Eaf(str(export(saved("a.eaf", FILES["a.eaf"]))))
    assert [own[:3] for own in copy.get_annotation_data_for_tier("tx-words@B")] == [
        (1000, 2000, "sana"),
        (1000, 2000, "ken"),
    ]
    labels = copy.get_annotation_data_for_tier("tx-labels@A")
    assert [own[2] for own in labels] == ["NOUN|Number=Plur", "main verb", "P"]
    tier = copy.get_parameters_for_tier("tx-labels@A")
    assert (tier["PARENT_REF"], tier["PARTICIPANT"]) == ("tx-words@A", "Ana")
    types = {name: own.get("CONSTRAINTS") for name, own in copy.linguistic_types.items()}
    assert types["harness-words"] == "Symbolic_Subdivision"
    assert types["harness-labels"] == "Symbolic_Association"
    root = ElementTree.parse("out-a.eaf").getroot()
    ids = [own.get("ANNOTATION_ID") for own in root.iterfind("TIER/ANNOTATION/*")]
    assert sorted(ids) == sorted(f"a{k}" for k in range(1, 14))
    assert root.findtext("HEADER/PROPERTY") == "13"
    order = ["HEADER", "TIME_ORDER", "TIER", "LINGUISTIC_TYPE", "CONSTRAINT"]  # The schema's.
    assert [own.tag for own in root] == sorted((own.tag for own in root), key=order.index)


def test_labels_saved_again_by_another_program_come_back(export, caplog):
    copy = pympi.Eaf(str(export(saved("a.eaf", FILES["a.eaf"]))))
    [(key, (start, end, _, svg))] = copy.tiers["tx@B"][0].items()
    copy.tiers["tx@B"][0][key] = start, end, "oke sana kenu", svg
    copy.to_file("edited.eaf")
    assert read("edited.eaf") == [LABELLED[0], 'oke sana/a<&"b kenu']
    assert "in 1 record, the transcription differs from the words that an export" in caplog.text
    assert "It is the words that are read" not in caplog.text


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.eaf", eaf(Tier("tx", ["FIRST", "Sana, ken."]), Tier("wd", WORDS, "tx"))),
        (
            "a.flextext",
            flex(
                item("txt", "FIRST") + words(*(item("txt", own) for own in WORDS[0])),
                item("txt", "Sana, ken.") + words(*(item("txt", own) for own in WORDS[1])),
            ),
        ),
    ],
    ids=["eaf", "flex"],
)
def test_a_corrected_transcription_whose_words_are_stale_is_named(name, content, caplog):
    read(saved(name, content.replace("FIRST", "Mira tolu\u0301!")))
    read(saved(name, content.replace("FIRST", "mirra tollu").replace("Sana", "Sanna")))
    assert "differ" not in caplog.text
    assert read(saved(name, content.replace("FIRST", "mira oke tolú")))[0] == "mira tolú"
    assert "in 1 record, the words differ from the transcription, as in 'mira oke" in caplog.text


with_own_tags = pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.eaf", eaf(Tier("tx", SAID[1:]), Tier("ps", ["n v"], "tx"))),
        ("a.tbt", "\\ref 1\n\\tx sana ken\n\\ps n v\n"),
    ],
    ids=["eaf", "toolbox"],
)


@with_own_tags
def test_a_correction_of_the_file_s_own_tag_that_an_export_outranks_is_named(
    name, content, export, caplog
):
    read(export(saved(name, content)))  # Its labels are of another tagset.
    copy = export(name, "--use-tags", {"oke": "n"})
    read(copy)
    assert "differs" not in caplog.text
    assert read(saved(name, copy.read_text().replace("n v", "n adv", 1))) == ["sana/n ken/v"]
    assert re.search("in 1 word, the file's own tag differs .* as in 'ken/adv'", caplog.text)


@with_own_tags
def test_tags_that_cannot_be_lined_up_are_named(name, content, caplog):
    read(saved(name, content))
    assert "lined up" not in caplog.text
    assert read(saved(name, content.replace("n v", "n v of motion"))) == ["sana ken"]
    assert re.search("in 1 record, the tags cannot be lined up .* as in 'sana ken'", caplog.text)


@with_own_tags
def test_naming_other_tags_warns_that_an_export_s_are_not_read(name, content, export, caplog):
    copy = export(saved(name, content), "--column tx,ps")
    assert read(copy, column="tx") == LABELLED[1:]
    assert "names other tags" not in caplog.text
    assert read(copy, column="tx,ps") == ["sana/n ken/v"]
    assert "--column tx,ps names other tags" in caplog.text


def test_elan_with_words_gets_only_labels_and_keeps_its_own_tags(export):
    tiers = (
        Tier("tx", ["sana ken"]),
        Tier("wd", [["sana", "ken"]], "tx"),
        Tier("ps", ["n", "v"], "wd"),
    )
    copy = export(saved("a.eaf", eaf(*tiers)))
    assert list(pympi.Eaf(str(copy)).tiers) == ["tx", "wd", "ps", "wd-labels"]
    assert read(copy) == LABELLED[1:]
    assert read(copy, column="tx,ps") == ["sana/n ken/v"]


def test_a_tier_built_on_our_words_survives_the_next_export(export):
    copy = pympi.Eaf(str(export(saved("a.eaf", FILES["a.eaf"]))))
    copy.add_tier("gloss@B", "lt1", "tx-words@B")
    word = next(iter(copy.tiers["tx-words@B"][1]))
    copy.tiers["gloss@B"][1]["a99"] = word, "heron", None, None
    copy.to_file("glossed.eaf")
    again = pympi.Eaf(str(export("glossed.eaf")))
    assert again.tiers["tx-words@B"][1][again.tiers["gloss@B"][1]["a99"][0]][1] == "sana"
    assert read("out-glossed.eaf") == LABELLED


@pytest.mark.parametrize(
    ("name", "kind", "parent"),
    [
        ("gloss@B", "harness-labels", "tx-words@B"),
        ("gloss-labels@B", "harness-labels", "tx-words@B"),
        ("tx-labels@B-cp", "harness-labels", "tx-words@B"),
        ("morph@B", "harness-words", "tx-words@B"),
        ("notes@B", "harness-labels", "tx@B"),
    ],
)
def test_a_tier_of_the_user_s_with_one_of_our_types_is_theirs(name, kind, parent, export):
    copy = pympi.Eaf(str(export(saved("a.eaf", FILES["a.eaf"]))))
    copy.add_tier(name, kind, parent)
    above = next(iter(copy.tiers[parent][0] or copy.tiers[parent][1]))
    copy.tiers[name][1]["a99"] = above, "heron", None, None
    copy.to_file("b.eaf")
    assert read("b.eaf") == LABELLED
    again = export("b.eaf")
    assert pympi.Eaf(str(again)).tiers[name][1] == copy.tiers[name][1]
    assert read(again) == LABELLED


def test_a_renamed_transcription_is_still_the_one_that_is_read(export):
    copy = export(saved("a.eaf", FILES["a.eaf"])).read_text()
    saved("b.eaf", copy.replace('"tx@B"', '"tx@Bo"').replace(">sana ken<", ">mira ken<"))
    assert read("b.eaf")[1] == "mira ken/ADV"


def test_words_that_are_built_on_keep_their_labels_name_and_must_follow_the_text(export, caplog):
    copy = pympi.Eaf(str(export(saved("a.eaf", FILES["a.eaf"]))))
    for speaker in "AB":
        copy.add_tier(f"gloss@{speaker}", "lt1", f"tx-words@{speaker}")
    copy.to_file("b.eaf")
    saved("b.eaf", Path("b.eaf").read_text().replace("a ken<", "a<").replace("a tolú.<", "a<"))
    assert set(pympi.Eaf(str(export("b.eaf"))).tiers) == set(copy.tiers)
    assert "in 2 records, the words differ from the transcription" in caplog.text


def test_toolbox_s_labels_without_their_words_are_refused(export):
    copy = export(saved("a.txt", FILES["a.txt"])).read_text()
    with pytest.raises(harness.HarnessError, match=r"line 5: .harness_ps needs the line"):
        read(saved("b.txt", re.sub(r".harness_wd.*\n", "", copy)))


@pytest.mark.parametrize("old", ["tx-labels@", "tx-words@", "tx@"])
def test_labels_come_back_from_tiers_that_were_renamed(old, export):
    copy = export(saved("a.eaf", FILES["a.eaf"]))
    saved("b.eaf", copy.read_text().replace(f'"{old}', '"mine@').replace("ADV", "ADJ"))
    assert read("b.eaf", column="mine" if old == "tx@" else None)[1].endswith("ken/ADJ")


def test_a_tier_built_on_our_labels_is_not_lost(export, refusal):
    copy = pympi.Eaf(str(export(saved("a.eaf", FILES["a.eaf"]))))
    copy.add_tier("doubts@B", "lt1", "tx-labels@B")
    copy.to_file("b.eaf")
    assert "'doubts@B' depends on a tier of labels" in refusal(
        "teach b.eaf --use-tags --export c.eaf"
    )


def test_a_label_that_was_deleted_in_toolbox_is_no_label(export):
    copy = export(saved("a.txt", FILES["a.txt"]))
    copy.write_bytes(copy.read_bytes().replace(b"main verb", b" " * 9).replace(b"ADV", b"***"))
    assert read(copy) == ["mira/NOUN|Number=Plur tolú ./P", 'sana/a<&"b ken']


def test_flex_s_categories_are_in_the_language_of_its_glosses_and_marks_get_none(export):
    first = words(item("txt", "mira") + item("gls", "loutre", "fr"), item("punct", "."))
    root = ElementTree.parse(export(saved("a.flextext", flex(first, item("txt", "ken.")))))
    assert [[(*own.attrib.values(), own.text) for own in w] for w in root.iter("word")] == [
        [("txt", "qaa", "mira"), ("gls", "fr", "loutre"), ("pos", "fr", "NOUN|Number=Plur")],
        [("punct", "qaa", ".")],
        [("txt", "qaa", "ken"), ("pos", "fr", "ADV")],
        [("punct", "qaa", ".")],
    ]


def test_toolbox_s_lines_are_aligned_in_bytes_and_come_before_the_translation(export):
    lines = export(saved("a.txt", FILES["a.txt"])).read_text("utf-8").splitlines()
    assert lines[3:7] == [
        "\\mb mira tol -ú",
        "\\harness_wd mira             tolú     .",
        "\\harness_ps NOUN|Number=Plur main verb P",
        "\\ft otters swim",
    ]


@pytest.mark.parametrize(
    ("body", "labelled"),
    [
        ("<w lemma='k' pos='x'>ken</w>", "<w lemma='k' pos=\"ADV\">ken</w>"),
        ("k<hi>en</hi>", '<w pos="ADV" part="I">k</w><hi><w part="F">en</w></hi>'),
        ('k-<lb break="no"/>en.', '<w pos="ADV">k-<lb break="no"/>en</w><pc pos="P">.</pc>'),
        ("<![CDATA[ken]]> <idno>ken</idno>", None),
        ('<m:mi xmlns:m="m">ken</m:mi> <math xmlns="m"><mi>ken</mi></math>', None),
    ],
)
def test_tei_s_markup_is_respected(body, labelled, export, caplog):
    copy = export(saved("a.xml", tei(f"<p>sana</p><p>{body}</p>")))
    assert f"<p>{labelled or body}</p>" in copy.read_text("utf-8")
    assert ("no place for the label of 2 tokens" in caplog.text) == (not labelled)


def test_a_file_s_own_tags_are_replaced_with_a_warning_or_kept(tagger, cli):
    saved("a.xml", tei('<p><w pos="mine">sana</w> <w>ken</w></p>'))
    assert "in place of 1 tag" in cli(f"tag {tagger} a.xml -o b.xml").err
    assert "in place of" not in cli(f"tag {tagger} a.xml -o c.xml --keep-tags").err
    assert (read("b.xml"), read("c.xml")) == (LABELLED[1:], ["sana/mine ken/ADV"])


def test_an_old_encoding_is_kept(export, refusal):
    latin = FILES["a.xml"].replace("UTF-8", "ISO-8859-1").replace("&#xFA;", "ú")
    copy = export(saved("a.xml", latin.encode("latin-1")), labels=LABELS | {"ken": "副"})
    assert ElementTree.parse(copy).findall(".//{*}w")[-1].get("pos") == "副"
    assert b"tol\xfa" in copy.read_bytes()
    saved("a.txt", FILES["a.txt"].encode("latin-1"))
    labels_file(LABELS | {"ken": "副"})
    assert "lacks the '副'" in refusal(
        "teach a.txt --encoding latin-1 --labels l.csv --export b.txt"
    )
    assert not Path("b.txt").exists()


@pytest.fixture
def folder():
    for name, content in FILES.items():
        saved(f"in/deep/{name}", content)
    saved("in/plain.txt", "sana ken")
    saved("in/deep/a.pfsx", '<?xml version="1.0"?><preferences><pref>no text</pref></preferences>')
    return sorted(["plain.txt.conllu", *(f"deep/{name}" for name in FILES)])


def files_in(folder):
    found = (own for own in Path(folder).rglob("*") if own.is_file())
    return {own.relative_to(folder).as_posix(): own.read_bytes() for own in found}


def test_a_folder_gives_a_folder(folder, export, tagger, cli):
    assert cli(f"tag {tagger} in -o tagged").code == 0
    for output in (export("in"), Path("tagged")):
        assert sorted(files_in(output)) == folder
        assert [read(output / "deep" / name) for name in FILES] == [LABELLED] * 4
        assert "# text = sana ken\n" in (output / "plain.txt.conllu").read_text()


def test_classes_go_back_too(folder, cli):
    saved("classes.txt", "mira\t0\ntolú\t1\n.\t2\nsana\t0\nken\t1\n")
    assert cli("tag classes.txt in -o out").code == 0
    for name in ("a.eaf", "a.txt", "a.xml"):
        assert read(f"out/deep/{name}") == ["mira/0 tolú/1 ./2", "sana/0 ken/1"]


@pytest.mark.parametrize(
    ("source", "output", "cause"),
    [
        ("in/deep/a.eaf", "in/deep/a.eaf", "input of this command|corpus itself"),
        ("in/deep/a.eaf", "link.eaf", "input of this command|corpus itself"),
        ("in", "in", "within the corpus"),
        ("in", "in/out", "within the corpus"),
        ("in/deep/a.eaf in/deep/a.xml", "in/deep", "corpus itself"),
        ("in/deep/a.eaf", "b.flextext", r"\.conllu, .*or in \.eaf for a labelled ELAN file"),
        ("in/plain.txt", "b.eaf", r"\.conllu, .*only from a file of that format"),
        ("in", "b.eaf", "name a folder"),
    ],
)
def test_what_cannot_be_written_is_refused(source, output, cause, folder, tagger, refusal):
    Path("link.eaf").symlink_to("in/deep/a.eaf")
    before, labels = files_in("in"), labels_file()
    assert re.search(cause, refusal(f"tag {tagger} {source} -o {output} --force"))
    assert re.search(cause, refusal(f"teach {source} --labels {labels} --export {output} --force"))
    assert files_in("in") == before
    assert not list(Path().glob("b.*"))


def test_a_folder_with_files_needs_force(folder, tagger, cli, refusal):
    saved("out/mine.txt", "mine")
    assert "--force" in refusal(f"tag {tagger} in -o out")
    assert cli(f"tag {tagger} in -o out --force").code == 0
    assert sorted(files_in("out")) == sorted([*folder, "mine.txt"])


def test_another_suffix_gets_rows_and_a_list_of_the_formats(tagger, cli):
    reply = cli(f"tag {tagger} {saved('a.eaf', FILES['a.eaf'])} -o b.docx")
    assert ".conllu, .jsonl, .tsv, or in .eaf" in reply.err
    assert Path("b.docx").read_text("utf-8").startswith("mira\t")


@each_format
def test_a_text_that_changed_meanwhile_is_refused(name):
    with harness.Teacher(saved(name, FILES[name]), labels=labels_file()) as teacher:
        saved(name, FILES[name].replace("sana", "sane"))
        with pytest.raises(harness.HarnessError, match="has changed since it was read"):
            teacher.export(f"out-{name}")
    assert not Path(f"out-{name}").exists()


@needs_chromium
def test_the_page_offers_a_zip_of_the_copies(folder):
    command = [*HARNESS, "teach", "in", f"--labels={labels_file()}", "--no-browser"]
    with started(command) as process, browser() as context:
        page = context.new_page()
        page.goto(process.stdout.readline().strip())
        expect(page.locator("#corpus")).to_have_text("in", timeout=30_000)
        page.click("#to-save")
        with page.expect_download() as waiting:
            page.get_by_role("button", name="Your ELAN files, labelled").click()
        waiting.value.save_as(waiting.value.suggested_filename)
    with zipfile.ZipFile("in-labelled.zip") as archive:
        assert sorted(archive.namelist()) == folder
        assert read(archive.extract("deep/a.eaf")) == LABELLED


def toolbox_with(labels):
    return saved(
        "a.txt",
        "\\_sh v3.0 400 Text\n\\ref 1\n\\tx ke sa to\n\\harness_wd ke      sa   to\n"
        "\\harness_ps N & <x> v tr DET\n\\ref 2\n\\tx mi ra to sa ke\n"
        f"\\harness_wd mi    ra      to  sa   ke\n\\harness_ps {labels}\n",
    )


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("PROPN N & <x> DET NOUN v tr", "mi/PROPN ra/N & <x> to/DET sa/NOUN ke/v tr"),
        ("PROPN N DET NOUN v tr", "mi/PROPN ra/N to/DET sa/NOUN ke/v tr"),
        ("PROPN a new label  DET  NOUN  v tr", None),
        ("PROPN         DET NOUN v tr", "mi/PROPN ra to/DET sa/NOUN ke/v tr"),
        ("PROPN *** DET NOUN ADV", "mi/PROPN ra to/DET sa/NOUN ke/ADV"),
        ("", "mi ra to sa ke"),
        ("PROPN DET NOUN ADV", None),
        ("PROPN DET NOUN v tr", None),
        ("PROPN DET NOUN a b", None),
        ("PROPN N & <x> DET ADV", None),
        ("PROPN N & <x> DET v    tr", None),
        ("PROPN DET N   &   <x>  ADV", None),
    ],
)
def test_an_edited_toolbox_line_is_read_right_or_refused(labels, expected):
    if expected:
        assert read(toolbox_with(labels))[1] == expected
    else:
        with pytest.raises(harness.HarnessError, match="line 9: the labels"):
            read(toolbox_with(labels))


@pytest.mark.parametrize("tags", [("Adj", "adj", "adj", "v"), ("n", "adj", "aux", "v")])
def test_a_file_s_own_tags_keep_their_case(tags, export):
    pairs = zip(" ".join(SAID).replace(".", "").split(), tags, strict=True)
    saved("a.flextext", flex(words(*(item("txt", w) + item("pos", tag) for w, tag in pairs))))
    for copy in ("b.flextext", "b.conllu"):
        assert read(export("a.flextext", "--use-tags", {"ken": "V"}, copy)) == read("a.flextext")


@each_format
def test_a_correction_that_the_copy_loses_is_counted(name, export, tagger, cli):
    copy = export(saved(name, FILES[name]))
    command = f"tag {tagger} {copy} -o again{copy.suffix} --force"
    assert "in place of" not in cli(command).err
    copy.write_bytes(copy.read_bytes().replace(b"ADV", b"ADJ"))
    assert "1 tag that the file had, such as 'ADJ' of 'ken'. `teach --use" in cli(command).err
    assert "in place of" not in cli(f"{command} --keep-tags").err


def test_parts_that_are_added_to_a_tag_do_not_replace_it(cli):
    saved("a.xml", tei('<p><w pos="n">mira</w> <w pos="v">tolú</w></p>'))
    labels_file({"mira": "n|Case=Gen"})
    assert "in place of" not in cli("teach a.xml --use-tags --labels l.csv --export b.xml").err
    assert read("b.xml") == ["mira/n|Case=Gen tolú/v"]


def test_punctuation_that_nothing_teaches_is_named(cli):
    saved("a.tbt", "\\ref 1\n\\tx sana ken?\n\\ps n    v\n")
    command, warning = "teach a.tbt --use-tags --export b.tsv --force", "No punctuation mark has"
    assert warning in cli(command).err
    assert warning not in cli(f"{command} --labels {labels_file({'?': 'P'})}").err


def test_an_answer_that_overrules_a_tag_is_named(export, cli):
    copy = export(saved("a.eaf", FILES["a.eaf"]))
    saved("l.csv", "record,position,word,label\n0,0,mira,NOUN\n1,1,ken,ADJ\n")
    said = cli(f"teach {copy} --use-tags --labels l.csv --export b.eaf").err
    assert "overrule 1 tag of out-a.eaf: 'ken' in record 1, position 1, gets 'ADJ' and not" in said
    assert "keep them" not in said


TAGGED_ELSEWHERE = {
    "a.conllu": ("1\tsana\t_\t_\tv\t_\t_\t_\t_\t_\n2\tken\t_\t_\tn\t_\t_\t_\t_\t_\n", "XPOS"),
    "a.xml": (
        tei('<p>mira tolú mira tolú</p><p><w msd="v">sana</w> <w msd="n">ken</w></p>'),
        "w,msd",
    ),
}


@pytest.mark.parametrize("name", TAGGED_ELSEWHERE)
def test_the_flag_that_reads_a_file_s_tags_is_named(name, cli, refusal):
    text, column = TAGGED_ELSEWHERE[name]
    said = refusal(f"teach {saved(name, text)} --use-tags --export b.tsv")
    assert f"pass --column {column}," in said and "harness preview" in said
    assert f"--column {column}" in " ".join(cli(f"preview {name}").out.split())
    assert read(name, column=column)[-1] == "sana/v ken/n"


def test_labels_that_were_read_from_xpos_go_back_there(cli):
    saved("a.conllu", TAGGED_ELSEWHERE["a.conllu"][0])
    saved("l.csv", "record,position,word,label\n0,1,ken,adv\n")
    cli("teach a.conllu --use-tags --column XPOS --labels l.csv --export b.conllu")
    assert (read("b.conllu"), read("b.conllu", column="XPOS")) == (["sana ken"], ["sana/v ken/adv"])


def test_the_tier_that_an_export_labelled_is_named(export, refusal):
    saved("a.eaf", eaf(Tier("tx", ["otters swim", "they do"]), Tier("ft", SAID, "tx")))
    copy = export("a.eaf", "--column ft")
    assert "pass --column ft," in refusal(f"teach {copy} --use-tags --export b.tsv")
    assert read(copy, column="ft") == LABELLED


def test_only_the_labels_that_a_copy_has_are_counted(cli):
    saved("a.flextext", flex(words(item("txt", "mira"), item("punct", ".")), item("txt", "ken.")))
    said = cli(f"teach a.flextext --labels {labels_file()} --export b.flextext").err
    assert "Of its labels: 2 from your word rules or dictionary." in said


def test_a_zero_width_space_is_no_space_in_conllu(export):
    copy = export(saved("z.txt", "sana\u200bken mira\n"), to="z.conllu")
    assert "# text = sanaken mira\n" in copy.read_text("utf-8")


def test_a_doubtful_tag_of_the_corpus_is_not_sent_to_the_labels_file(cli):
    said = '<s><w pos="n">mira</w> <w pos="v">tolú</w> <w pos="adv">ken</w></s>'
    saved("a.xml", tei(said * 20 + said.replace('"v"', '"n"')))
    assert "Words: element w" in cli("preview a.xml").out
    said = cli("teach a.xml --use-tags --no-fields --export b.xml").err
    assert "Check record 20, position 1" in said and "correct it in its file" in said
    assert "write confirmed" not in said
