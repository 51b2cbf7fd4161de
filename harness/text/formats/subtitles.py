"""SRT and WebVTT subtitles, with a record for each cue."""

import html
import itertools
import re
from collections.abc import Iterable, Iterator

from harness.errors import HarnessError
from harness.text.containers.decoding import check_size, lines_of
from harness.text.containers.files import peek
from harness.text.document import Document, of_lines
from harness.text.formats.format import Format

_TIME = r"-?(?:\d+:)?\d+: ?\d+(?:[.,:] ?\d+)?"
_TIMES = re.compile(rf"\s*{_TIME}\s*-+ ?>\s*{_TIME}")
_SRT = re.compile(rf"\s*(\d+\s*[\r\n])?{_TIMES.pattern}".encode())
_NO_CUE = re.compile(r"(NOTE|STYLE|REGION|WEBVTT)(\s|$)")
_MARKUP = re.compile(
    r"<rt>[^<]*|</?(?:[a-zA-Z]+[^<>]*|[\d:.]+)>"  # Tags, times, and a pronunciation.
    r"|\{[^{}]*\\p[1-9][^{}]*\}[^{]*"  # SubStation Alpha's drawings.
    r"|\{(?:\\|[a-zA-Z]:|/?[ibu](?=\}))[^{}]*\}"  # Its styles, and MicroDVD's.
)
_BREAK = re.compile(r"\\[Nn]|<(?i:br) ?/?>")
_SOUNDS = re.compile(r"\[[^\[\]]*\]|\([A-Z][A-Z\s,'-]{3,}\)|^[-– ]*\([^()]*\) *$|[♪♫♬♩]", re.M)
_SPEAKER = re.compile(r"(?:[-–] ?(?=\D)|>>+ ?)?(?:[A-Z][A-Z\d .'#-]{1,24}:(?=$| .*[a-z]))?")
"""A dash or arrows for a new speaker, and a name in capitals before speech that is not."""


def _cues(lines: Iterable[str], name: str, is_vtt: bool) -> Iterator[list[str]]:
    """A cue's lines run from its times to the next cue's number or name.

    In WebVTT an empty line ends them, since a note may follow. In SRT it does not.
    """
    cue: list[str] | None = None
    size, has_times, last_gap = 0, False, None
    for line in lines:
        if _TIMES.match(line := line.lstrip("\ufeff")):
            if cue:
                is_named = is_vtt and last_gap == len(cue) - 1
                yield cue[:-1] if is_named or cue[-1].strip().isdecimal() else cue
            cue, size, has_times, last_gap = [], 0, True, None
        elif cue is None:
            size += (len(line) + 50) * (not has_times)
        elif is_vtt and ((cue and not line) or (last_gap == 0 and _NO_CUE.match(line))):
            yield cue
            cue = None
        elif line.strip():
            cue.append(line)
            size += len(line) + 50
        else:
            last_gap = len(cue) if not line or cue else last_gap
        check_size(size, name, "subtitle" if has_times else "heading")
    if not has_times and size > 1000:
        raise HarnessError(f"{name} has no subtitle with its times. Pass --input-format text.")
    is_cut_short = cue and last_gap == len(cue) - 1 and cue[-1].strip().isdecimal()
    yield (cue or [])[: -1 if is_cut_short else None]


def _spoken_lines(cue: list[str]) -> list[str]:
    text = _MARKUP.sub("", _BREAK.sub("\n", "\n".join(cue))).replace("\\h", " ")
    text = _SOUNDS.sub(" ", html.unescape(text))
    lines = (_SPEAKER.sub("", line.strip(), count=1).strip() for line in text.split("\n"))
    return [line for line in lines if line.strip("-–:")]


def _said(cues: Iterable[list[str]]) -> Iterator[str]:
    last, is_rolling = "", False
    for cue in cues:
        # Automatic captions time each word, and show a line again above the next.
        is_rolling = is_rolling or any("><c>" in line for line in cue)
        lines = _spoken_lines(cue)
        yield " ".join(lines[is_rolling and lines[:1] == [last] :])
        last = lines[-1] if lines else last


def _read(blocks: Iterator[bytes], name: str, _: str | None) -> Document:
    head, rest = peek(blocks, len(b"WEBVTT"))
    lines = lines_of(itertools.chain([head], rest), name)
    return of_lines(_said(_cues(lines, name, head.lstrip().startswith(b"WEBVTT"))), name)


SRT = Format("srt", "SRT subtitles", _read, _SRT.match, (".srt",))
VTT = Format("vtt", "WebVTT subtitles", _read, re.compile(rb"WEBVTT(\s|$)").match, (".vtt",))
