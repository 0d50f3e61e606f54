"""Warns of what the alleles' learned noise gives away."""

from __future__ import annotations

from collections.abc import Iterator

from bayesseg.data._hyperparameters import Hyper

_MANY_STRAYS, _PLAIN_STRAY = 0.1, 0.025  # of the SNPs homozygous for one allele; and a BAF past errors of reading


def warnings(alleles: Hyper) -> Iterator[str]:
    if alleles.get("stray_baf", 0.0) < _PLAIN_STRAY:
        return
    baf = f"{alleles['stray_baf']:.2f}"
    if alleles["stray_b_share"] >= _MANY_STRAYS:
        yield (
            f"many homozygous SNPs have a second allele at a BAF near {baf}, as if it were contaminated with another "
            "person's DNA. They are not taken for LOH, but check the sample"
        )
    elif alleles["stray_a_share"] >= _MANY_STRAYS:
        yield (
            f"many variants have a BAF near {baf}, as artefacts and faint somatic calls do. They are not taken for "
            "LOH, but known germline SNPs would serve better"
        )
