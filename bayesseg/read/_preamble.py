"""What the lines above a table declare."""

import re
from collections.abc import Sequence

_NAMES = (
    r"^@RG\b.*\bSM:([^\t]+)",
    r'^track\b.*\bname="([^"]+)"',
    r"^track\b.*\bname='([^']+)'",
    r"^track\b.*\bname=([^\s\"']+)",
)
_BASE = re.compile(r'"?#?(?:track\b.*\b)?coords="?([01])\b')
_LENGTH = re.compile(r"@SQ\b.*?\bSN:(\S+).*?\bLN:(\d+)")


def declared_name(preamble: Sequence[str]) -> str | None:
    for line in preamble:
        for pattern in _NAMES:
            if match := re.search(pattern, line):
                return match[1].strip()
    return None


def declared_lengths(preamble: Sequence[str]) -> dict[str, int]:
    return {match[1]: int(match[2]) for line in preamble if (match := _LENGTH.match(line))}


def declared_base(preamble: Sequence[str]) -> int | None:
    """Returns the number of the first base, if IGV's ``coords=`` declares it."""
    return next((int(match[1]) for line in preamble if (match := _BASE.match(line))), None)
