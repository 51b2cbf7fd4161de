"""CoNLL-U and JSON Lines from plain text keep the text as it was written."""

import json
import sys
from pathlib import Path

import pytest

from fieldwork import saved
from processes import run

FERRY = "The ferry left at noon,  and nobody (not even Ida) waved."
RULES = {"The": "DET", "ferry": "NOUN|Number=Sing", "left": "VERB", ".": "PUNCT"}


@pytest.fixture(autouse=True)
def with_labels(in_an_empty_folder):
    saved("l.csv", "word,label,kind\n" + "".join(f"{w},{tag},always\n" for w, tag in RULES.items()))
    saved("classes.txt", "The\t0\nferry\t0\nleft\t1\n.\t0\n")


@pytest.fixture(params=["teach", "classes"])
def written(request, cli):
    def write(source, suffix):
        teach = f"teach {source} --labels l.csv --export"
        reply = cli(
            f"{teach if request.param == 'teach' else f'tag classes.txt {source} -o'} o{suffix}"
        )
        assert reply.code == 0, reply.err
        return Path(f"o{suffix}").read_text("utf-8")

    return write


def sentences(conllu):
    """Each one's comments, once its `# text` is found to be what its words spell."""
    found = []
    for block in conllu.removesuffix("\n\n").split("\n\n"):
        lines = block.split("\n")
        comments = dict(line[2:].split(" = ", 1) for line in lines if line.startswith("# "))
        rows = [line.split("\t") for line in lines[len(comments) :]]
        assert [(row[0], len(row)) for row in rows] == [(str(k + 1), 10) for k in range(len(rows))]
        spelt = "".join(row[1] + " " * ("SpaceAfter=No" not in row[9].split("|")) for row in rows)
        assert spelt.split() == comments["text"].split()
        found.append(comments)
    return found


def test_ids_documents_and_the_text_as_written(written):
    saved("in/a b.txt", f"{FERRY}\nIt\trained.\n")
    saved("in/deep/c.txt", "Cafe\u0301?")
    assert sentences(written("in", ".conllu")) == [
        {"newdoc id": "a b.txt", "sent_id": "a_b.txt-1", "text": FERRY},
        {"sent_id": "a_b.txt-2", "text": "It rained."},
        {"newdoc id": "deep/c.txt", "sent_id": "deep_c.txt-1", "text": "Café?"},
    ]


def test_a_long_line_is_cut_into_sentences(written):
    lines = [
        [FERRY, "Mr. Bell met J. R. Reed on the 3.15 train.", "“Why?” she asked.", "Nobody knew!"],
        ["the rain went on all day long.", "then it stopped at last.", "we left."],
        ["Паром ушёл в полдень, и никто не махал.", "Потом пошёл дождь."],
        ["It came from a small town that was once a base of NATO.", "Nobody knew which."],
        ["Dr. A. Reed. Elm St."],
        [" ".join(["on"] * count) for count in (200, 200, 50)],
    ]
    saved("a.txt", "\n".join(map(" ".join, lines)))
    texts = [own["text"] for own in sentences(written("a.txt", ".conllu"))]
    assert texts == [sentence for line in lines for sentence in line]


def test_wrapped_lines_are_joined(written):
    line = "the ferry left at noon and nobody on the quay or in the town waved to"
    saved("a.txt", f"Then {line}\n{line}\n{line} it.\n\n" * 5)
    texts = [own["text"] for own in sentences(written("a.txt", ".conllu"))]
    assert texts == [f"Then {line} {line} {line} it."] * 5


def test_a_label_s_parts_go_in_feats(cli):
    saved("a.txt", "The ferry left.")
    assert cli("teach a.txt --labels l.csv --export o.conllu").code == 0
    row = Path("o.conllu").read_text().splitlines()[4]
    assert row.split("\t")[1:6] == ["ferry", "_", "NOUN", "_", "Number=Sing"]
    assert cli("teach o.conllu --use-tags --feats --export back.tsv").code == 0
    assert "ferry\tNOUN|Number=Sing\t" in Path("back.tsv").read_text()


def test_offsets_count_characters_of_the_line_as_written(written):
    lines = [" 😀 Cafe\u0301,\u00a0 so\u00adft\tferry.", "", "The ferry left."]
    saved("a.txt", "\r\n".join(lines))
    first, empty, last = map(json.loads, written("a.txt", ".jsonl").splitlines())
    assert [own["text"] for own in (first, empty, last)] == lines
    assert first["offsets"] == [[1, 2], [3, 8], [8, 9], [11, 16], [17, 22], [22, 23]]
    assert (empty["offsets"], empty["spans"]) == ([], [])


def test_a_span_is_a_run_of_one_label(cli):
    saved("a.txt", "The  ferry left.")
    assert json.loads(cli("tag classes.txt a.txt --format jsonl").out)["spans"] == [
        {"start": 0, "end": 10, "label": "0"},
        {"start": 11, "end": 15, "label": "1"},
        {"start": 15, "end": 16, "label": "0"},
    ]


ON_A_FULL_DISK = """
import gc, resource, sys
from harness.cli.main import main

tag = "tag classes.txt {} --column text --format fields --force -o {}"
main(tag.format("a.csv", "warm.xlsx").split())
print("---", file=sys.stderr)
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
for names in "a.csv o.xlsx", "b.csv o.xlsx", "b.csv o.parquet", "b.jsonl o.csv":
    assert main(tag.format(*names.split()).split()) == 2
    gc.collect()
"""


def test_a_full_disk_gets_one_message_and_leaves_nothing():
    saved("a.csv", "text\nThe ferry\n")
    saved("b.csv", "text\n" + "".join(f"The ferry {k**5}\n" for k in range(2000)))
    saved("b.jsonl", "".join(f'{{"text": "The ferry {k}"}}\n' for k in range(70)))
    done = run([sys.executable, "-c", ON_A_FULL_DISK])
    said = [line for line in done.stderr.split("---\n")[1].splitlines() if line[:5] != "Read "]
    assert [line[:15] for line in said] == ["harness: Cannot"] * 4, done.stderr
    assert ["TMPDIR" in line for line in said] == [False, True, False, True]
    assert (done.returncode, list(Path().glob("*o.*"))) == (0, [])
