"""The formats in which tagged text is written."""

from collections.abc import Callable

from harness.classes.tagging import Record
from harness.common.dumps import as_json
from harness.text.conllu import DECLARATION, Sentence


def as_rows(record: Record, marks: bool) -> str:
    if not marks:
        return "".join(map("{}\t{}\n".format, record.tokens, record.tags))
    kinds = ("guessed" if is_guessed else "known" for is_guessed in record.guessed)
    return "".join(map("{}\t{}\t{}\n".format, record.tokens, record.tags, kinds))


def as_text(record: Record, marks: bool) -> str:
    pairs = zip(record.tags, record.guessed, strict=True)
    tags = (tag.replace(" ", "_") + "?" * (marks and is_guessed) for tag, is_guessed in pairs)
    return " ".join(tags) + (" " if record.goes_on else "\n")


def as_json_line(record: Record, marks: bool) -> str:
    return as_json({"tokens": record.tokens, "tags": record.tags, "guessed": record.guessed}, None)


def as_conllu(record: Record, marks: bool) -> str:
    tags = (tag.replace(" ", "_") for tag in record.tags)
    lines = (
        f"{k + 1}\t{token}\t_\t_\t{tag}\t_\t_\t_\t_\t{_notes('_', record, k, marks)}\n"
        for k, (token, tag) in enumerate(zip(record.tokens, tags, strict=True))
    )
    return f"# text = {' '.join(record.tokens)}\n{''.join(lines)}\n" if record.tokens else ""


def in_treebank(sentence: Sentence, record: Record, marks: bool) -> str:
    """The sentence as it was, with each word's class added to its MISC column."""
    lines, has_column = list(sentence.lines), "MISC" in sentence.columns
    if not has_column:
        for place, line in enumerate(lines):
            is_comment = line.startswith("#") and line.count("\t") < len(sentence.columns) - 1
            lines[place] += " MISC" if DECLARATION.match(line) else "" if is_comment else "\t_"
    column = sentence.columns.index("MISC") if has_column else -1
    for k, word in enumerate(sentence.words):
        fields = lines[word.line].split("\t")
        fields[column] = _notes(fields[column].strip(), record, k, marks)
        lines[word.line] = "\t".join(fields)
    return "\n".join(lines) + "\n\n"


def _notes(old: str, record: Record, k: int, marks: bool) -> str:
    kept = [
        n for n in old.split("|") if n not in ("", "_") and not n.startswith(("Class=", "Guessed="))
    ]
    tag = record.tags[k].replace("|", "\\p")  # As Universal Dependencies escapes it.
    return "|".join([*kept, f"Class={tag}"] + ["Guessed=Yes"] * (marks and record.guessed[k]))


WRITERS: dict[str, Callable[[Record, bool], str]] = {
    "tsv": as_rows,
    "text": as_text,
    "conllu": as_conllu,
    "jsonl": as_json_line,
}
