"""Blocks as GitHub-flavoured Markdown."""

import re
from collections.abc import Iterable

from harness.common.escaping import visible
from harness.render.document import Block, Bullets, Heading, Paragraph, Table

_MARKUP = re.compile(r"[\\`*_\[\]<>|&~$#!]|(?<=www)\.|:(?=//)|^[-+=]|(?<=^\d)[.)](?= )")


def markdown(blocks: Iterable[Block]) -> str:
    return "\n\n".join(filter(None, map(_block, blocks))) + "\n"


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", visible(text))


def _block(block: Block) -> str:
    match block:
        case Heading():
            return f"{'#' * block.depth} {_escaped(block.text)}"
        case Paragraph():
            return _escaped(block.text)
        case Bullets():
            return "\n".join(f"- {_escaped(item)}" for item in block.items)
        case Table():
            return _table(block)
    return ""


def _table(table: Table) -> str:
    def cells(row: list[str]) -> list[str]:
        pairs = zip(row, table.alignments, strict=True)
        return [f"`{cell}`" if align == "s" else _escaped(cell) for cell, align in pairs]

    rule = ["---:" if align == "r" else "---" for align in table.alignments]
    lines = [list(map(_escaped, table.header)), rule, *map(cells, table.rows)]
    caption = f"**{_escaped(table.caption)}**\n\n" if table.caption else ""
    note = f"\n\n{_escaped(table.note)}" if table.note else ""
    return caption + "\n".join(f"| {' | '.join(line)} |" for line in lines) + note
