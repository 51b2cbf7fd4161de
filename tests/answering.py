"""Work on the labels file l.csv as the product does, and as a spreadsheet does."""

import csv
import io
from pathlib import Path

from harness.corpus.running import running_text
from harness.teaching.answers.file import AnswerFile
from harness.teaching.answers.sheet import Answer, Sheet
from harness.teaching.answers.tagset import Tagset
from harness.text.tokens.lines import Line


def sheet_over(lines, tagset=None, encoding=None):
    text, file = running_text(Line(line.split()) for line in lines), AnswerFile(Path("l.csv"))
    file.lock()
    return Sheet(text, Tagset(tagset), file, encoding)


def give(sheet, changes):
    sheet.refresh()
    sheet.change({key: None if own is None else Answer(own) for key, own in changes.items()})


def labels(sheet):
    """By place or word, without the rows that are about neither."""
    return {key: row.label for key, row in sheet.rows.items() if isinstance(key, str) or key >= 0}


def rows(name="l.csv"):
    text = Path(name).read_text("utf-8-sig")
    separator = ";" if text.startswith("record;") else ","
    return list(filter(None, csv.reader(io.StringIO(text), delimiter=separator)))


def save(table, separator=",", encoding="utf-8"):
    csv.writer(buffer := io.StringIO(), delimiter=separator).writerows(table)
    Path("l.csv").write_bytes(buffer.getvalue().encode(encoding))
