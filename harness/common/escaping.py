"""Keep users' text from acting on a terminal or a browser."""

import re

CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def visible(text: str) -> str:
    """Spell out the characters that a terminal or a browser would obey instead of showing."""
    return CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
