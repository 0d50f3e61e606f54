"""What both pictures say of a tumour's purity and ploidy, and of a germline's karyotype."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesseg.core._arrays import Floats
from bayesseg.read._saved import Saved

_PURITY_EDGES, _PLOIDY_EDGES = np.linspace(0, 1.02, 52) - 0.005, np.linspace(0.5, 8.1, 77) - 0.025
_WORTH_SAYING = 0.01  # of the genome
_FAINTEST = 1e-4  # of the likeliest cell


def tumour_sentence(saved: Saved) -> str | None:
    if (tumour := saved.summary.get("tumour")) is None:
        return None
    if not tumour["detected"]:
        return f"No tumour detected; purity is at most {tumour['purity_high']:.2f}"
    formats = {"purity": ".3f" if tumour.get("borrowed") else ".2f", "ploidy": ".2f"}
    parts = (
        f"{key} {tumour[key]:{form}} (95%: {tumour[f'{key}_low']:{form}} to {tumour[f'{key}_high']:{form}})"
        for key, form in formats.items()
    )
    sentence, rank = ", ".join(parts).capitalize(), saved.summary["options"].get("solution") or 1
    if tumour.get("borrowed"):
        return f"{sentence}; from its scale against {tumour['informed_by'][0]}"
    sentence += f"; solution {rank}, with probability {tumour['solutions'][rank - 1]['probability']:.2f}"
    for key, word in (("subclonal_share", "subclonal"), ("unexplained_share", "unexplained")):
        if tumour.get(key, 0) >= _WORTH_SAYING:
            sentence += f"; {tumour[key]:.0%} {word}"
    return sentence


def subclone_sentence(saved: Saved) -> str | None:
    subclones = saved.summary.get("tumour", {}).get("subclones", [])
    parts = [
        f"{each['share']:.0%} of the genome is changed in about {each['cell_fraction']:.0%} of the tumour cells"
        for each in subclones
        if each["share"] >= _WORTH_SAYING
    ]
    return "; ".join(parts) or None


def richest_of(samples: Sequence[Saved]) -> str:
    """Returns the name of the sample that has more tumour DNA than the most others, and of those the most changed."""

    def rank(saved: Saved) -> tuple[int, int]:
        poorer = sum(each["scale_low"] > 0 and each["scale"] > 1 for each in _relations(saved).values())
        return poorer, saved.summary["summary"]["breakpoints"]

    return max(samples, key=rank).name


def _relations(saved: Saved) -> dict[str, Any]:
    return saved.summary.get("related", {})


def relation_sentence(saved: Saved, other: str) -> str | None:
    if (relation := _relations(saved).get(other)) is None:
        return None
    if not relation["scale_low"]:
        return f"Not sure to hold the tumour of {other}"
    interval = f"95%: {relation['scale_low']:.2g} to {relation['scale_high']:.2g}"
    return f"{relation['scale']:.2g} times the tumour DNA of {other} ({interval})"


def germline_sentence(saved: Saved) -> str | None:
    if (germline := saved.summary.get("germline")) is None:
        return None
    parts = ["triploid"] if germline["ploidy"] == 3 else []
    parts += filter(None, [germline["sex_chromosomes"]])
    wholes = [each for each in germline["aneuploidies"] if each["cell_fraction"] == 1 and germline["ploidy"] == 2]
    parts += [f"{each['call']} of {each['chrom']}" for each in wholes]
    parts += [
        f"mosaic {each['kind'].replace('loh', 'LOH')} on {each['chrom']} in {each['cell_fraction']:.0%} of the cells"
        for each in germline["mosaics"]
    ]
    if germline.get("roh_share"):
        parts.append(f"{germline['roh_share']:.1%} in runs of homozygosity")
    return "; ".join(parts) or None


def tumour_surface(saved: Saved) -> tuple[Floats, Floats, Floats]:
    """Returns the edges of a grid of purities (rows) and ploidies, and each square's log10 probability against the
    likeliest.
    """
    table = saved.tumour()
    edges = _PURITY_EDGES, _PLOIDY_EDGES[max(table["ploidy"].max(), 6) + 0.1 > _PLOIDY_EDGES]
    mass = np.histogram2d(table["purity"], table["ploidy"], edges, weights=table["probability"])[0]
    mass = mass / (mass.max() or 1)
    return *edges, np.log10(np.where(mass > _FAINTEST, mass, np.nan))


def has_tumour(saved: Saved) -> bool:
    return bool(saved.summary.get("tumour", {}).get("detected"))
