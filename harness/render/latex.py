"""Blocks as LaTeX that needs no package. The file compiles alone, or inside a paper by \\input."""

import unicodedata
from collections.abc import Iterable

from harness.common.escaping import visible
from harness.render.document import Block, Bullets, Heading, Paragraph, Table

_OPENING = r"""\makeatletter
\ifx\@nodocument\relax\def\harnessEnd{}\else
  \documentclass{article}\def\harnessEnd{\end{document}}
  \textwidth=180mm\oddsidemargin=-10mm\parindent=0pt\begin{document}
\fi
\makeatother
% pdfLaTeX has no glyph for most scripts, and shows their code points. XeLaTeX and LuaLaTeX do not.
\ifx\Umathchar\undefined\def\harnessChar#1#2{[U+#1]}\else\def\harnessChar#1#2{#2}\fi
"""
_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*-`'"},  # Or they join a line break or a ligature.
    **{sign: f"\\texttt{{\\char{ord(sign)}}}" for sign in '\\~^"'},
    **{sign: f"${sign}$" for sign in "<>|"},
    **{"×": r"$\times$", "±": r"$\pm$", "−": "$-$", "★": r"$\star$", "·": r"$\cdot$"},
    **{"β": r"$\beta$", "–": "--", "…": r"\dots{}", "†": r"\dag{}", "‡": r"\ddag{}", "ß": r"\ss{}"},
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def latex(blocks: Iterable[Block]) -> str:
    return "\n\n".join([_OPENING, *filter(None, map(_block, blocks)), "\\harnessEnd\n"])


def _escaped(text: str) -> str:
    return "".join(map(_character, visible(text)))


def _character(character: str) -> str:
    if character in _SIGNS or character.isascii():
        return _SIGNS.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"\\harnessChar{{{ord(character):04X}}}{{{character}}}"


def _block(block: Block) -> str:
    match block:
        case Heading():
            return f"\\{'sub' * (block.depth - 1)}section*{{{_escaped(block.text)}}}"
        case Paragraph():
            return _escaped(block.text)
        case Bullets() if block.items:
            items = "".join(f"\\item {_escaped(item)}\n" for item in block.items)
            return f"\\begin{{itemize}}\n{items}\\end{{itemize}}"
        case Table():
            return _table(block.without_strips())
    return ""


def _table(table: Table) -> str:
    header, *rows = (
        " & ".join(map(_escaped, row)) + " \\\\" for row in (table.header, *table.rows)
    )
    lines = [
        "\\begin{center}\\small",
        *[f"\\textbf{{{_escaped(table.caption)}}}\\par\\nopagebreak\\smallskip"]
        * bool(table.caption),
        f"\\begin{{tabular}}{{{table.alignments}}}",
        *("\\hline", header, "\\hline", *rows, "\\hline"),
        "\\end{tabular}",
        *[f"\\par\\smallskip\\footnotesize {_escaped(table.note)}"] * bool(table.note),
        "\\end{center}",
    ]
    return "\n".join(lines)
