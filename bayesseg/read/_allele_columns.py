"""Decides which columns of a table hold alleles."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from bayesseg.read._formats import simplify
from bayesseg.read._spelling import is_missing

# These patterns are for names as ``simplify`` leaves them. Whose a column is may come before what it holds, or after.
TUMOUR, NORMAL = "(?:t|tumou?r)", "(?:n|norm|normal|matchednormal|germline)"
_BAF = "(?:baf|ballelefreq(?:uency)?)"
_COUNT = "(?:allele)?(?:count|counts|reads|depth|ad)?"
_A_COUNT, _B_COUNT, _DEPTH = f"(?:ref{_COUNT}|acount)", f"(?:alt{_COUNT}|bcount)", "(?:depth|total|dp)"
_GENOTYPE = re.compile(f"{NORMAL}?genotype|genotype{NORMAL}|{NORMAL}gt|gt{NORMAL}|germline|zygositynormal")
_OWN_GENOTYPES = "gtype", "call", "callcodes"  # as GenomeStudio and Affymetrix's tools name them
_MAY_BE_OF_NORMAL = re.compile(r"(?=.*(normal|germline|blood|control))(?=.*(baf|vaf|allel|freq|alt|geno))")
_NAMED_BAF = re.compile(r"(.+?)[._ ](?:baf|b[ ._-]?allele[ ._]?freq(?:uency)?)", re.I)
_GENOTYPES = {
    **dict.fromkeys(("aa", "0", "0/0", "homref"), 0.0),
    **dict.fromkeys(("ab", "ba", "1", "0/1", "1/0", "het"), 0.5),
    **dict.fromkeys(("bb", "2", "1/1", "homalt"), 1.0),
}


@dataclass(frozen=True, kw_only=True)
class Counted:
    """One sample's columns: a BAF, perhaps with its depth; or the B allele's count, with the other's or the depth."""

    baf: int | None = None
    b_count: int | None = None
    a_count: int | None = None
    depth: int | None = None
    bases: Sequence[int] = ()  # or else the counts of A, C, G and T

    @property
    def has_counts(self) -> bool:
        return self.b_count is not None and (self.a_count is not None or self.depth is not None)

    @property
    def main(self) -> int | None:
        """The column that stands for the sample, or None if it has no alleles."""
        if self.bases:
            return self.bases[0]
        return self.b_count if self.has_counts else self.baf

    @property
    def counts(self) -> list[int]:
        return [each for each in (self.b_count, self.a_count, self.depth, *self.bases) if each is not None]


@dataclass(frozen=True, kw_only=True)
class AlleleColumns:
    """The columns of one sample's alleles, with those of its matched normal."""

    own: Counted
    normal: Counted = Counted()
    genotype: int | None = None
    own_genotype: int | None = None  # the array's call of this sample, which is no germline's if it is a tumour
    is_folded: bool = False  # The B allele is always the rarer.

    @property
    def counts(self) -> list[int]:
        return [*self.own.counts, *self.normal.counts]

    @property
    def numeric(self) -> list[int]:
        return [*self.counts, *(each for each in (self.own.baf, self.normal.baf) if each is not None)]


def find_alleles(names: Sequence[str], numeric: Sequence[int]) -> dict[str, AlleleColumns]:
    """Returns the columns by the sample that they name, or by an empty string. ``numeric`` are those of numbers."""
    simple = {simplify(names[column]): column for column in reversed(numeric)}
    genotype = next((column for column, name in enumerate(names) if _GENOTYPE.fullmatch(simplify(name))), None)
    if of_tool := _of_other_tools(simple, genotype):
        return of_tool
    normal, sample = _counted(simple, NORMAL), _counted(simple, f"{TUMOUR}?")
    named = {match[1]: column for column in numeric if (match := _NAMED_BAF.fullmatch(names[column]))}
    named = {name: column for name, column in named.items() if column != normal.baf}
    if set(named.values()) - {sample.baf}:
        if sample.baf is not None and sample.baf not in named.values():
            named = {"": sample.baf, **named}
        return {
            name: AlleleColumns(
                own=Counted(baf=column), normal=normal, genotype=genotype, own_genotype=_own_genotype(names, name)
            )
            for name, column in named.items()
        }
    if sample.main is None:
        return {}
    return {"": AlleleColumns(own=sample, normal=normal, genotype=genotype, own_genotype=_own_genotype(names, ""))}


def find_lone_normal(names: Sequence[str], numeric: Sequence[int]) -> dict[str, AlleleColumns]:
    """Returns the normal's columns as a sample named "normal", for a table that holds no other alleles."""
    normal = _counted({simplify(names[column]): column for column in reversed(numeric)}, NORMAL)
    return {} if normal.main is None else {"normal": AlleleColumns(own=normal)}


def may_be_of_normal(name: str) -> bool:
    """Returns whether a column that was not understood seems to hold a normal's alleles."""
    return bool(_MAY_BE_OF_NORMAL.match(simplify(name)))


def genotype_baf(text: str) -> float | None:
    """Returns NaN for a genotype that is unknown or names no allele, and None for a text that is no genotype."""
    text = text.lower().replace("|", "/")
    if re.fullmatch(r"[acgt]/?[acgt]", text) and text != "aa":
        return 0.5 if text[0] != text[-1] else float("nan")
    is_unknown = text in ("nc", "./.", "hom", "nocall") or is_missing(text)
    return float("nan") if is_unknown else _GENOTYPES.get(text)


def _own_genotype(names: Sequence[str], sample: str) -> int | None:
    wanted = [simplify(sample) + each for each in _OWN_GENOTYPES]
    return next((column for column, name in enumerate(names) if simplify(name) in wanted), None)


def _counted(simple: dict[str, int], who: str) -> Counted:
    """Returns the columns of the sample whose names match the pattern ``who``."""

    def find(what: str) -> int | None:
        return next((column for name, column in simple.items() if re.fullmatch(f"{who}{what}|{what}{who}", name)), None)

    a_count, b_count = find(_A_COUNT), find(_B_COUNT)
    depth = find(_DEPTH) if b_count is not None and a_count is None else None
    return Counted(baf=find(_BAF), b_count=b_count, a_count=a_count, depth=depth)


def _of_other_tools(simple: dict[str, int], genotype: int | None) -> dict[str, AlleleColumns]:
    if "file1r" in simple and "file2r" in simple:  # FACETS' pileup has the normal first.
        numbers = [number for number in range(1, len(simple)) if f"file{number}r" in simple]
        normal, *tumours = (Counted(b_count=simple.get(f"file{n}a"), a_count=simple[f"file{n}r"]) for n in numbers)
        return {
            f"File{number}" if len(tumours) > 1 else "": AlleleColumns(own=tumour, normal=normal)
            for number, tumour in zip(numbers[1:], tumours, strict=True)
        }
    if {"bf", "goodreads"} <= simple.keys():  # Sequenza
        sample = Counted(baf=simple["bf"], depth=simple["goodreads"])
        return {"": AlleleColumns(own=sample, genotype=genotype, is_folded=True)}
    if {"refcount", "nrefcount"} <= simple.keys() and "altcount" not in simple:  # In TITAN, Nref is "non-reference".
        sample = Counted(b_count=simple["nrefcount"], a_count=simple["refcount"])
        return {"": AlleleColumns(own=sample, genotype=genotype)}
    if {f"count{base}" for base in "acgt"} <= simple.keys():  # alleleCounter
        return {"": AlleleColumns(own=Counted(bases=[simple[f"count{base}"] for base in "acgt"]), genotype=genotype)}
    return {}
