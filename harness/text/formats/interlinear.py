"""What the interlinear formats share: which lines are what, and which morpheme is the stem."""

import re

TRANSLATION = re.compile(r"ft\w?|f|fte|free\w*|transl\w*", re.I)
TRANSCRIPTION = re.compile(r"tx|t|txt|text|trs|utt\w*|transcri\w*|orth\w*|speech|phrases?", re.I)
PARTS_OF_SPEECH = re.compile(r"ps|p|pos|msa|parts?[ _-]of[ _-]speech|(word[ _-])?cat(egory)?", re.I)
_UNKNOWN = re.compile(r"[*?]*|<not sure>", re.I)


def is_affix(item: str) -> bool:
    """Whether a morpheme or its gloss is joined to another by a hyphen or an equals sign."""
    return len(item) > 1 and (item[0] in "-=" or item[-1] in "-=")


def stem_tag(morphemes: list[tuple[str, str]]) -> str:
    """The tag of a word's first morpheme that is no affix, from each one's form and tag."""
    tags = (tag for form, tag in morphemes if not (is_affix(form) or is_affix(tag) or form == "-"))
    return next((tag for tag in tags if not _UNKNOWN.fullmatch(tag)), "")
