"""Numbers as people and spreadsheets spell them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

_MISSING = {
    *("", ".", "-", "--", "?", "\u2013", "\u2014", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "+nan", "<na>"),
    *("null", "none", "nil", "missing", "nd", "n.d.", "\\n", "na_real_", "#n/a", "#na", "#n/a n/a", "#nv"),
    *("#num!", "#div/0!", "#value!", "#null!", "1.#qnan", "-1.#qnan", "1.#ind", "-1.#ind"),
}
_INFINITE = re.compile(r"[-+]?(inf|infinity|\u221e|1\.#inf)")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII)
_SPACERS = " '\u2019\u00a0\u202f\u2009"
_GROUPED = {
    decimal: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other}{_SPACERS}])(\d{{2,3}}\1)*\d{{3}}(\{decimal}\d*)?", re.ASCII)
    for decimal, other in (".,", ",.")
}


def is_missing(text: str) -> bool:
    return text.strip().lower() in _MISSING


def parse_number(text: str, decimal: str = ".") -> float | None:
    """Returns the number, or NaN for a missing value, or None if the text is no number with that decimal mark."""
    text = text.strip().lower().replace("\u2212", "-")
    if text in _MISSING:
        return math.nan
    if _INFINITE.fullmatch(text):
        return -math.inf if text.startswith("-") else math.inf
    if grouped := _GROUPED[decimal].fullmatch(text):
        text = text.replace(grouped[1], "")
    if decimal == "," and "." in text:
        return None
    text = text.replace(decimal, ".")
    return float(text) if _PLAIN.fullmatch(text) else None


def readings(text: str) -> dict[str, float]:
    """Returns the text's value under each decimal mark that makes it a number (not a missing one)."""
    values = {decimal: parse_number(text, decimal) for decimal in ".,"}
    return {decimal: value for decimal, value in values.items() if value is not None and not math.isnan(value)}


def is_whole(text: str) -> bool:
    return any(value.is_integer() for value in readings(text).values())


def telling_mark(texts: Iterable[str]) -> str | None:
    """Returns the decimal mark, from the first text that is a number under one mark only."""
    for text in texts:
        if ("," in text or "." in text) and len(by_mark := readings(text)) == 1:
            return next(iter(by_mark))
    return None
