"""Blocks as rich text. Only `Text` objects reach rich, so nothing is read as markup."""

import io
from collections.abc import Iterable, Iterator

from rich import box, console, table, text, tree
from rich.cells import cell_len

from harness.common.escaping import visible
from harness.render.document import Block, Bullets, Heading, Paragraph, Table, Tree
from harness.render.shortening import pieces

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


def _least_widths(block: Table, width: int) -> list[int]:
    """The narrowest that each column may be. No figure is ever broken.

    Labels are given less room if wrapping them keeps the table in one part.
    """
    widths, tight = [], []
    for (name, *cells), align in zip(_columns(block), block.alignments, strict=True):
        word, cell = (max(map(cell_len, own), default=0) for own in (name.split(), cells))
        widths.append(
            max(min(word, _WIDEST_WORD), min(cell, _WIDEST_WORD) if align == "l" else cell)
        )
        piece = max(cell_len(piece) for own in (name, *cells) for piece in pieces(own))
        tight.append(min(widths[-1], piece))
    return tight if sum(tight) <= width - 2 * (len(widths) - 1) < sum(widths) else widths


def _wrapped(content: str, width: int) -> text.Text:
    """Break a word that is too long between its pieces, since rich would break it anywhere."""
    words = []
    for word in visible(content).split(" "):
        lines = [""]
        for piece in pieces(word):
            if lines[-1] and cell_len(lines[-1] + piece) > width:
                lines.append("")
            lines[-1] += piece
        words.append("\n".join(lines))
    return text.Text(" ".join(words))


def _columns(block: Table) -> list[list[str]]:
    return [list(map(visible, own)) for own in zip(block.header, *block.rows, strict=True)]


def _parts(block: Table, width: int) -> Iterator[Table]:
    """Split a table that cannot fit, since rich would drop columns. Each part has the stubs."""
    least, aligns = _least_widths(block, width), block.alignments
    stubs = list(block.stubs or range(max(aligns.find("l"), 0) + 1))
    parts: list[list[int]] = [[]]
    groups: list[list[int]] = []
    for number in (k for k in range(len(least)) if k not in stubs):
        if block.header[number] or not groups:  # One with no heading remarks on the one before.
            groups.append([])
        groups[-1].append(number)
    for group in groups:
        if parts[-1] and sum(least[k] + 2 for k in (*stubs, *parts[-1], *group)) - 2 > width:
            parts.append([])
        parts[-1] += group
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
    widths = [max(map(cell_len, own)) for own in _columns(block)]
    least = _least_widths(block, width)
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
            _wrapped(name, own),
            justify="right" if align == "r" else "left",
            overflow="fold",
            no_wrap=align == "s",
            width=own or None,
            style="green" if align == "s" else "",
        )
    for row in block.rows:
        drawn.add_row(*map(_wrapped, row, widths))
    return drawn


def _tree(node: Tree) -> tree.Tree:
    label = text.Text.assemble(_text(node.label, "bold cyan"), " ", _text(node.text))
    note = text.Text.assemble("\n", _text(node.note, "dim")) if node.note else ""
    drawn = tree.Tree(label + note, guide_style="dim")
    drawn.children = [_tree(child) for child in node.children]
    return drawn
