"""The built-in genome builds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from bayesseg.core._errors import OptionError

Span = tuple[int, int]  # 0-based and half-open

_PSEUDOAUTOSOMAL: dict[str, dict[str, list[Span]]] = {
    "hg19": {"X": [(60000, 2699520), (154931043, 155260560)], "Y": [(10000, 2649520), (59034049, 59363566)]},
    "hg38": {"X": [(10000, 2781479), (155701382, 156030895)], "Y": [(10000, 2781479), (56887902, 57217415)]},
    "t2t": {"X": [(0, 2394410), (153925834, 154259566)], "Y": [(0, 2458320), (62122809, 62460029)]},
    "mm10": {"X": [(169969758, 170931299)], "Y": [(90745844, 91644698)]},
    "mm39": {"X": [(168752754, 169376592)], "Y": [(90757113, 91355967)]},
}
BUILDS = tuple(_PSEUDOAUTOSOMAL)
_OTHER_NAMES = {
    "hg19": ("grch37", "b37", "hs37", "hs37d5", "g1k_v37"),
    "hg38": ("grch38", "b38", "hs38", "hs38dh", "hs38d1"),
    "t2t": ("chm13", "chm13v2", "t2t-chm13", "t2t-chm13v2", "hs1"),
    "mm10": ("grcm38",),
    "mm39": ("grcm39",),
}
_HUMAN_ACROCENTRIC = ("13", "14", "15", "21", "22")


@dataclass(frozen=True, kw_only=True)
class Build:
    """Its mappings are by chromosome key."""

    name: str
    lengths: Mapping[str, int]
    centromeres: Mapping[str, Span]
    pseudoautosomal: Mapping[str, Sequence[Span]]
    accessions: Mapping[str, str]  # RefSeq's, with their versions

    @property
    def is_human(self) -> bool:
        return "22" in self.lengths

    def unsequenced(self, key: str) -> Span:
        """Returns the centromere, with the short arm where that is only repeats."""
        start, end = self.centromeres.get(key, (0, 0))
        return (0, end) if key in _HUMAN_ACROCENTRIC else (start, end)


@cache
def all_builds() -> dict[str, Build]:
    lines = Path(__file__).with_name("genomes.tsv").read_text("utf-8").splitlines()
    builds = {}
    for name in BUILDS:
        rows = [cells[1:] for cells in map(str.split, lines) if cells[0] == name]
        builds[name] = Build(
            name=name,
            lengths={key: int(length) for key, length, *_ in rows},
            centromeres={key: (int(start), int(end)) for key, _, start, end, _ in rows},
            pseudoautosomal=_PSEUDOAUTOSOMAL[name],
            accessions={key: accession for key, *_, accession in rows},
        )
    return builds


def build_named(given: str) -> Build:
    """Takes any of a build's usual names, in any case, with or without a patch such as ``.p13``."""
    bare = given.lower().partition(".")[0]
    for name, others in _OTHER_NAMES.items():
        if bare == name or bare in others:
            return all_builds()[name]
    raise OptionError(f"--genome is {given!r}; give one of {', '.join(BUILDS)}, or another name of one, such as GRCh37")
