"""Reads the header of a BAM or CRAM file, and finds its index. Its reads are left to mosdepth and bcftools."""

from __future__ import annotations

from pathlib import Path

from bayesseg.read._fasta import quiet_pysam
from bayesseg.read._source import BAM_MARK, CRAM_MARKS, Source


def is_alignment(path: str) -> bool:
    """Returns whether the file holds aligned reads, by its content."""
    return Path(path).is_file() and Source(path).first_bytes(5).startswith((BAM_MARK, *CRAM_MARKS))


def aligned_lengths(path: str) -> dict[str, int]:
    """Returns the length of each sequence that the reads were aligned to, by its name."""
    source = Source(path)
    try:
        with quiet_pysam() as pysam, pysam.AlignmentFile(path, check_sq=False) as file:
            lengths = dict(zip(file.references, file.lengths, strict=True))
    except (OSError, ValueError) as error:
        raise source.error(f"it is damaged or cut short ({error}); copy the file again") from None
    if not lengths:
        raise source.error("its reads are not aligned; align them to the genome, sort them and index them")
    return lengths


def index_of(path: str) -> str:
    """Returns the path of the file's index, under any of the names that htslib looks for."""
    source = Source(path)
    suffixes = [".crai"] if source.raw(5) in CRAM_MARKS else [".csi", ".bai"]
    for suffix in suffixes:
        for candidate in (Path(path + suffix), Path(path).with_suffix(suffix)):
            if candidate.is_file():
                return str(candidate)
    raise source.error(f"it has no index beside it; make one with: samtools index {path}")
