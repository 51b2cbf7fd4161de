"""For programs whose model of spelling works by the byte."""

from collections import Counter
from pathlib import Path

CODES = [chr(code) for code in range(33, 126) if chr(code) != "^"]  # MarLiN reserves ^.


def read_coded(corpus):
    """The lines as lists of words, and each word's spelling in ASCII.

    Each common character of the corpus gets one byte, and only the rarest get several.
    """
    text = Path(corpus).read_text("utf-8")
    lines = [line.split(" ") for line in text.split("\n") if line]
    characters = [c for c, _ in Counter(text).most_common() if c not in " \n"]
    spelling = {c: CODES[k] if k < len(CODES) else f"~{k}~" for k, c in enumerate(characters)}
    return lines, {word: "".join(map(spelling.get, word)) for line in lines for word in line}


def write_decoded(output, rows, coded):
    """`rows` are a program's lines, each of a coded word and its class."""
    found = {fields[0]: fields[1] for fields in map(str.split, rows) if len(fields) > 1}
    with Path(output).open("w", encoding="utf-8") as file:
        file.writelines(f"{word}\t{found[code]}\n" for word, code in coded.items() if code in found)
