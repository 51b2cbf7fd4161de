"""Blocks as rich text. Only `Text` objects reach rich, so nothing is read as markup."""

import io
from collections.abc import Iterable, Iterator

from rich import box, console, table, text, tree
from rich.cells import cell_len

from harness.common.escaping import visible
from harness.render.document import Block, Bullets, Heading, Paragraph, Table, Tree

_WIDEST_WORD = 20
"""A longer heading or cell of text may be broken, to leave room for the other columns."""


def terminal(blocks: Iterable[Block], width: int = 80, colour: bool = False) -> str:
    buffer = io.StringIO()
    screen = console.Console(
        file=buffer, width=width, height=25, force_terminal=colour, force_jupyter=False
    )
    for block in blocks:
        if parts := _renderables(block, width):
            screen.print(console.Group(*parts, ""))
    return "\n".join(line.rstrip(" ") for line in buffer.getvalue().rstrip().split("\n")) + "\n"


def _text(content: str, style: str = "") -> text.Text:
    return text.Text(visible(content), style)


def _renderables(block: Block, width: int) -> list[console.RenderableType]:
    match block:
        case Heading():
            title = _text(block.text, "bold cyan")
            rule = text.Text(
                ("═" if block.depth == 1 else "─") * min(title.cell_len, 79, width), "cyan"
            )
            return [title, rule]
        case Paragraph():
            return [_text(block.text)]
        case Bullets():
            grid = table.Table.grid(table.Column(), table.Column(overflow="fold"), padding=(0, 1))
            for item in block.items:
                grid.add_row("•", _text(item))
            return [grid]
        case Table():
            caption, note = [_text(block.caption, "bold")], [_text(block.note, "dim")]
            parts = [own for part in _parts(block, width) for own in ("", _table(part, width))]
            return [*caption * bool(block.caption), *parts[1:], *note * bool(block.note)]
        case Tree():
            return [_tree(block)]
    return []


def _least_widths(block: Table) -> list[int]:
    """The narrowest that each column may be. No figure is ever broken."""
    widths = []
    for (name, *cells), align in zip(_columns(block), block.alignments, strict=True):
        word, cell = (max(map(cell_len, own), default=0) for own in (name.split(), cells))
        widths.append(
            max(min(word, _WIDEST_WORD), min(cell, _WIDEST_WORD) if align == "l" else cell)
        )
    return widths


def _columns(block: Table) -> list[list[str]]:
    return [list(map(visible, own)) for own in zip(block.header, *block.rows, strict=True)]


def _parts(block: Table, width: int) -> Iterator[Table]:
    """Split a table that cannot fit, since rich would drop columns. Each part has the stubs."""
    least, aligns = _least_widths(block), block.alignments
    stubs = list(block.stubs or range(max(aligns.find("l"), 0) + 1))
    parts: list[list[int]] = [[]]
    for number in (k for k in range(len(least)) if k not in stubs):
        if parts[-1] and sum(least[k] + 2 for k in (*stubs, *parts[-1], number)) - 2 > width:
            parts.append([])
        parts[-1].append(number)
    if len(parts) == 1:
        yield block
        return
    for part in parts:
        header, *rows = ([row[k] for k in stubs + part] for row in (block.header, *block.rows))
        yield Table("", header, rows, "".join(aligns[k] for k in stubs + part))


def _table(block: Table, width: int) -> table.Table:
    """A table for rich.

    If it is too wide, the headings of figures wrap before the columns of text.
    """
    widths, least = [max(map(cell_len, own)) for own in _columns(block)], _least_widths(block)
    texts = [k for k, align in enumerate(block.alignments) if align == "l"]
    if sum(widths) + 2 * len(widths) - 2 > width:
        widths = [own if k in texts else least[k] for k, own in enumerate(widths)]
    for _ in range(sum(widths) + 2 * len(widths) - 2 - width if texts else 0):
        roomiest = max(texts, key=lambda k: (widths[k] > least[k], widths[k]))
        widths[roomiest] = max(1, widths[roomiest] - 1)
    drawn = table.Table(
        box=box.SIMPLE_HEAD,
        show_edge=False,
        padding=(0, 1, 0, 0),
        pad_edge=False,
        header_style="",
        border_style="dim",
    )
    for name, align, own in zip(block.header, block.alignments, widths, strict=True):
        drawn.add_column(
            _text(name),
            justify="right" if align == "r" else "left",
            overflow="fold",
            no_wrap=align == "s",
            width=own or None,
            style="green" if align == "s" else "",
        )
    for row in block.rows:
        drawn.add_row(*map(_text, row))
    return drawn


def _tree(node: Tree) -> tree.Tree:
    label = text.Text.assemble(_text(node.label, "bold cyan"), " ", _text(node.text))
    note = text.Text.assemble("\n", _text(node.note, "dim")) if node.note else ""
    drawn = tree.Tree(label + note, guide_style="dim")
    drawn.children = [_tree(child) for child in node.children]
    return drawn
