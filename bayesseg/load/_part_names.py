"""Recognises the files that are parts of one sample, by names such as S.chr1.tsv or S.targetcoverage.cnn."""

from __future__ import annotations

import re
from collections.abc import Iterable

from bayesseg.core._names import chromosome_key
from bayesseg.read._inputs import Input

_WORD = re.compile(r"[^._ -]+")
_CLASSES_OF_BINS = ("targetcoverage", "antitargetcoverage")  # as CNVkit names its two files


def names_of_parts(files: Iterable[Input]) -> dict[Input, str]:
    """Returns the sample's name for each file whose own name differs from another's only in naming its part."""
    by_sample: dict[str, list[tuple[Input, str]]] = {}
    for file in files:
        if file.names == [file.source.stem] and (found := _sample_and_part(file)):
            by_sample.setdefault(found[0], []).append((file, found[1]))
    return {
        file: sample for sample, parts in by_sample.items() if len({part for _, part in parts}) > 1 for file, _ in parts
    }


def _sample_and_part(file: Input) -> tuple[str, str] | None:
    """A word of the name is a part's if it is a class of bins, or the chromosome that the file begins with."""
    stem = file.source.stem
    chromosome = chromosome_key(file.first_chromosome) if file.first_chromosome else None
    for word in reversed(list(_WORD.finditer(stem))):
        if word[0] in _CLASSES_OF_BINS or chromosome_key(word[0]) == chromosome:
            rest = stem[: word.start() - 1] + stem[word.end() :] if word.start() else stem[word.end() + 1 :]
            return rest or file.source.path.absolute().parent.name, word[0]
    return None
