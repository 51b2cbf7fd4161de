"""Headers in any language, files that are all padding, and files that give many notices."""

import gzip
import logging
from pathlib import Path

import pytest

from fieldwork import Tier, eaf, read, saved, tei
from harness import HarnessError, limits

ROWS = "The\tDET\ndog\tNOUN\nruns\tVERB\n\nA\tDET\ncat\tNOUN\nsleeps\tVERB\n\n" * 3


@pytest.mark.parametrize(
    "header", ["Word\tPart of speech", "WORT\tWORTART", "Sana\tSanaluokka", "词\t词性"]
)
@pytest.mark.parametrize("rows", [ROWS, ROWS.lower()])
def test_a_header_is_no_token(header, rows):
    assert read(saved("a.conll", f"{header}\n{rows}")) == read(saved("b.conll", rows))


@pytest.mark.parametrize("title", ["My words\t\n\n", "Field notes\n"])
def test_a_title_above_the_header_is_no_token(title):
    titled = saved("a.tsv", f"{title}Wort\tWortart\n{ROWS}")
    assert read(titled) == read(titled, column="1,2") == read(saved("b.conll", ROWS))


def test_a_token_that_looks_like_a_header_stays():
    rows = f"Der\tART\nText\tNE\n\nUlm\tNE\n\n{ROWS}"
    assert read(saved("a.conll", rows))[0] == "Der/ART Text/NE"


@pytest.mark.parametrize("first", ["Oh\tINTJ", "Oh\tB-per", "The\tArticle", "Word\tNOUN"])
def test_a_first_token_with_a_rare_tag_is_no_header(first):
    assert read(saved("a.conll", f"{first}\n{ROWS}"))[0].startswith(first.replace("\t", "/"))


def test_only_elements_that_say_nothing_reach_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "EMPTY_ELEMENTS", 20_000)
    for padding in ("<p/>", '<lb n="1"/> <lb n="2"/>'):
        with pytest.raises(HarnessError, match="over 20,000 empty elements in a row"):
            read(saved("a.xml", tei(f"<p>otter</p>{padding * 50_000}")))
    links = "".join(f'<link target="#{k}"/>' for k in range(30_000))
    assert read(saved("a.xml", tei(f"<p>otter</p>{links}"))) == ["otter"]


def test_only_json_that_is_mostly_brackets_reaches_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "JSON_CONTAINERS", 1000)

    def padded(item):
        line = f'{{"text": "otter", "more": [{",".join([item] * 2000)}]}}\n'
        return saved("a.jsonl.gz", gzip.compress(line.encode()))

    with pytest.raises(HarnessError, match="over 1,000 lists and objects"):
        read(padded("[[]]"))
    assert read(padded("[1000, 1005]")) == read(padded('"[[]]"')) == ["otter"]


def test_one_file_s_notices_leave_room_for_the_others(caplog):
    caplog.set_level(logging.INFO, "harness")
    Path("texts").mkdir()
    entities = "".join(f'<!ENTITY e{k} SYSTEM "{k}.xml">' for k in range(20))
    used = "".join(f"&e{k};" for k in range(20))
    saved("texts/a.xml", f"<!DOCTYPE TEI [{entities}]><TEI><text><p>otter{used}</p></text></TEI>")
    saved("texts/b.eaf", eaf(Tier("tx", ["otters swim"])))
    read("texts")
    assert "b.eaf: reading 'tx'" in caplog.text and "8 more such notices" in caplog.text
