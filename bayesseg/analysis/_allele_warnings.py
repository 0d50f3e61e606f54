"""Warns of what the alleles' learned noise gives away."""

from __future__ import annotations

from collections.abc import Iterator

from bayesseg.data._hyperparameters import Hyper

_MANY_STRAYS, _PLAIN_STRAY = 0.1, 0.025  # of the SNPs homozygous for one allele; and a BAF past errors of reading
_NEARLY_ALL = 0.9  # With more heterozygous SNPs, too few others are left to tell anything by.


def warnings(alleles: Hyper) -> Iterator[str]:
    if alleles.get("stray_baf", 0.0) < _PLAIN_STRAY or alleles["het_share"] > _NEARLY_ALL:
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
