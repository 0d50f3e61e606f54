"""Gains and losses as VCF 4.4 structural variants."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator
from typing import Any
from urllib.parse import quote

import numpy as np

from bayesseg.core._names import as_text
from bayesseg.core._version import __version__
from bayesseg.write._tables import boundaries, rows
from bayesseg.write._view import View, cell, lines

_TYPES = {"gain": "DUP", "loss": "DEL"}
_BEST_QUALITY = 99
_DEFINITIONS = """\
##FILTER=<ID=PASS,Description="All filters passed">
##ALT=<ID=DEL,Description="Loss against the baseline">
##ALT=<ID=DUP,Description="Gain against the baseline">
##INFO=<ID=IMPRECISE,Number=0,Type=Flag,Description="The ends are known to within CIPOS and CIEND">
##INFO=<ID=END,Number=1,Type=Integer,Description="Last base of the segment">
##INFO=<ID=SVTYPE,Number=1,Type=String,Description="The symbolic allele">
##INFO=<ID=SVLEN,Number=A,Type=Integer,Description="END less POS">
##INFO=<ID=SVCLAIM,Number=A,Type=String,Description="D: a claim of abundance, not of adjacency">
##INFO=<ID=CIPOS,Number=.,Type=Integer,Description="95% credible interval around POS">
##INFO=<ID=CIEND,Number=.,Type=Integer,Description="95% credible interval around END">
##INFO=<ID=BINS,Number=1,Type=Integer,Description="Observed bins in the segment">
##INFO=<ID=GENES,Number=.,Type=String,Description="Genes in the segment">
##FORMAT=<ID=GT,Number=1,Type=String,Description="{genotype}">
##FORMAT=<ID=CN,Number=1,Type=Float,Description="Copy number {copy_number}">
##FORMAT=<ID=LOG2,Number=1,Type=Float,Description="Posterior mean log2 ratio">
"""
# The fields that alleles and copies add, by their column in the table of segments.
_ADDED = {
    "baf": ("BAF", "Float", "Frequency of the commoner allele at heterozygous SNPs"),
    "copies": ("TCN", "Integer", "Total copies in {changed_cells}"),
    "minor": ("MCN", "Integer", "Copies of the rarer allele in {changed_cells}"),
    "cell_fraction": ("CF", "Float", "Share of {all_cells} that have these copies"),
}
_LOH = """\
##ALT=<ID=CNV,Description="Neither gain nor loss, but a loss of heterozygosity">
##INFO=<ID=LOH,Number=0,Type=Flag,Description="One allele is lost">
"""
_QUALITIES = '##FORMAT=<ID=GQ,Number=1,Type=Integer,Description="Phred-scaled probability that the copies are wrong">\n'


def vcf(view: View) -> Iterator[bytes]:
    yield f"##fileformat=VCFv4.4\n##source=bayesseg {__version__}\n".encode()
    for each in view.result.sample.chromosomes:
        yield f"##contig=<ID={_contig(each.name)}{f',length={each.length}' if each.length else ''}>\n".encode()
    genotypes = [genotype for each in view.result.chromosomes for genotype in each.genotypes or ()]
    yield _definitions(view.segments, bool(genotypes)).encode()
    yield f"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{as_text(view.name)}\n".encode()
    table = view.segments | {"log2": view.ratios.log2, "cn": view.ratios.copies}
    if genotypes:
        table["genotype"] = np.array(genotypes)
    segments = [dict(zip(table, row, strict=True)) for row in rows(table)]
    intervals = rows(boundaries(view.result), "start", "end")
    after = None
    for index, (segment, probability) in enumerate(zip(segments, view.call_probabilities, strict=True)):
        continues = index + 1 < len(segments) and segments[index + 1]["chrom"] == segment["chrom"]
        before, after = after, next(intervals) if continues else None
        if segment["call"] in _TYPES or (_has_loh(segment) and segment.get("genotype") != "0/0"):
            yield from lines(
                [_record(segment, probability if segment["call"] in _TYPES else segment["p_loh"], before, after)]
            )


def _definitions(columns: Collection[str], has_genotypes: bool) -> str:
    text = _DEFINITIONS + (_LOH if "minor" in columns else "")
    for column, (name, kind, meaning) in _ADDED.items():
        if column in columns:
            text += f'##FORMAT=<ID={name},Number=1,Type={kind},Description="{meaning}">\n'
    if has_genotypes:
        text += _QUALITIES
    changed_cells = "the changed cells" if has_genotypes else "the tumour cells"
    return text.format(
        genotype="Genotype" if has_genotypes else "Genotype, which ratios do not tell",
        copy_number=f"in {changed_cells}" if "copies" in columns else "against the baseline, not corrected for purity",
        changed_cells=changed_cells,
        all_cells="the cells" if has_genotypes else "the tumour cells",
    )


def _phred(probability: float) -> int:
    return round(min(-10 * math.log10(max(1 - probability, 1e-30)), _BEST_QUALITY))


def _has_loh(segment: dict[str, Any]) -> bool:
    return segment.get("minor") == 0 and segment["p_loh"] > 0.5


def _record(
    segment: dict[str, Any], probability: float, before: tuple[int, ...] | None, after: tuple[int, ...] | None
) -> tuple[object, ...]:
    """Returns a segment's record.

    POS is the base before the segment, or its first base at the start of a chromosome.
    """
    position, end, kind = max(segment["start"], 1), segment["end"], _TYPES.get(segment["call"], "CNV")
    info = f"IMPRECISE;END={end};SVTYPE={kind};SVLEN={max(end - position, 1)};SVCLAIM=D"
    info += f";CIPOS={_around(position, before)};CIEND={_around(end, after)};BINS={segment['bins']}"
    if segment.get("genes", "-") != "-":
        info += ";GENES=" + quote(segment["genes"], safe=",")
    if _has_loh(segment):
        info += ";LOH"
    fields = {"GT": "./.", "CN": f"{segment.get('copies', segment['cn']):.2f}", "LOG2": cell(segment["log2"])}
    fields |= {
        name: cell(segment[column]).replace("NA", ".") for column, (name, *_) in _ADDED.items() if column in segment
    }
    if "genotype" in segment:
        fields |= {"GT": segment["genotype"], "CN": str(segment["copies"]), "GQ": str(_phred(segment["p_copies"]))}
    place = _contig(segment["chrom"]), position
    return *place, ".", "N", f"<{kind}>", _phred(probability), "PASS", info, ":".join(fields), ":".join(fields.values())


def _around(position: int, interval: tuple[int, ...] | None) -> str:
    return "0,0" if interval is None else f"{min(interval[0] - position, 0)},{max(interval[1] - 1 - position, 0)}"


def _contig(name: str) -> str:
    """Characters that VCF bars from contig names are percent-encoded."""
    return re.sub(r"^[*=]|[^\w!#$&*+./:;=?@^|~-]", lambda bad: quote(bad[0], safe=""), name, flags=re.ASCII)
