"""Writes a simulated profile and its truth."""

from __future__ import annotations

import gzip
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from bayesseg.core._errors import OptionError
from bayesseg.core._names import safe_name, stem_of
from bayesseg.data._results import Simulated
from bayesseg.write._atomic import check_writable, write_together
from bayesseg.write._print_kernel import print_rows


def write_simulation(chromosomes: Sequence[Simulated], bin_size: int, path: Path, truth: Path | None) -> Path:
    """Writes the profile and its truth, and returns the truth's path.

    The profile has a header, unless it is named like a BED or bedGraph file.
    """
    truth = truth or path.with_name(f"{stem_of(path)}.truth.bed")
    if truth.absolute() == path.absolute():
        raise OptionError("-o and --truth name the same file; change one")
    _write(_files(chromosomes, bin_size, path, truth))
    return truth


def write_patient(samples: Sequence[Sequence[Simulated]], bin_size: int, sheet: Path) -> None:
    """Writes the sample sheet, and beside it each sample's profile and truth."""
    patient, files = safe_name(stem_of(sheet)), dict[Path, list[bytes]]()
    rows = [b"sample\tfile\tpatient\n"]
    for number, chromosomes in enumerate(samples, 1):
        name = f"{patient}_{number}"
        files |= _files(chromosomes, bin_size, sheet.with_name(f"{name}.tsv"), sheet.with_name(f"{name}.truth.bed"))
        rows.append(f"{name}\t{name}.tsv\t{patient}\n".encode())
    _write(files | {sheet: rows})


def _files(chromosomes: Sequence[Simulated], bin_size: int, path: Path, truth: Path) -> dict[Path, list[bytes]]:
    count = len(chromosomes[0].values)
    names = ["log2"] if count == 1 else [f"rep{number + 1}" for number in range(count)]
    is_bed = not {".bed", ".bedgraph"}.isdisjoint(suffix.lower() for suffix in path.suffixes)
    if is_bed and chromosomes[0].columns:
        raise OptionError("alleles need a header, which a BED file lacks; give a name in .tsv")
    profile, segments = (
        [] if is_bed else ["\t".join(["chrom", "start", "end", *names, *chromosomes[0].columns]).encode() + b"\n"],
        [],
    )
    for each in chromosomes:
        name, edges = each.name.encode(), each.bounds * bin_size
        profile.append(
            _widened(print_rows(name, each.starts, each.starts + bin_size, each.values, False), each.columns)
        )
        segments.append(_widened(print_rows(name, edges[:-1], edges[1:], each.levels[None], False), each.truths))
    return {truth: segments, path: profile}


def _write(files: dict[Path, list[bytes]]) -> None:
    for target, chunks in files.items():
        check_writable(target.parent, [target])
        files[target] = [gzip.compress(b"".join(chunks), 6, mtime=0)] if target.suffix == ".gz" else chunks
    write_together(files)


def _widened(text: bytes, columns: Mapping[str, np.ndarray]) -> bytes:
    if not columns:
        return text
    rows = zip(text.decode().splitlines(), *(map(str, each.tolist()) for each in columns.values()), strict=True)
    return "".join("\t".join(row) + "\n" for row in rows).encode()
