"""What both pictures say of a tumour's purity and ploidy, and of a germline's karyotype."""

from __future__ import annotations

import numpy as np

from bayesseg.core._arrays import Floats
from bayesseg.read._saved import Saved

_PURITY_EDGES, _PLOIDY_EDGES = np.linspace(0, 1.02, 52) - 0.005, np.linspace(0.5, 8.1, 77) - 0.025
_WORTH_SAYING = 0.01  # of the genome
_FAINTEST = 1e-4  # of the likeliest cell


def tumour_sentence(saved: Saved) -> str | None:
    if (found := saved.summary.get("tumour")) is None:
        return None
    if not found["detected"]:
        return f"No tumour detected; purity is at most {found['purity_high']:.2f}"
    parts = (
        f"{key} {found[key]:.2f} (95%: {found[f'{key}_low']:.2f} to {found[f'{key}_high']:.2f})"
        for key in ("purity", "ploidy")
    )
    sentence, rank = ", ".join(parts).capitalize(), saved.summary["options"].get("solution") or 1
    sentence += f"; solution {rank}, with probability {found['solutions'][rank - 1]['probability']:.2f}"
    for key, word in (("subclonal_share", "subclonal"), ("unexplained_share", "unexplained")):
        if found.get(key, 0) >= _WORTH_SAYING:
            sentence += f"; {found[key]:.0%} {word}"
    return sentence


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
    """The edges of cells of purity (rows) and ploidy, and each cell's log10 probability against the likeliest."""
    table = saved.tumour()
    edges = _PURITY_EDGES, _PLOIDY_EDGES[max(table["ploidy"].max(), 6) + 0.1 > _PLOIDY_EDGES]
    mass = np.histogram2d(table["purity"], table["ploidy"], edges, weights=table["probability"])[0]
    mass = mass / (mass.max() or 1)
    return *edges, np.log10(np.where(mass > _FAINTEST, mass, np.nan))


def has_tumour(saved: Saved) -> bool:
    return bool(saved.summary.get("tumour", {}).get("detected"))
