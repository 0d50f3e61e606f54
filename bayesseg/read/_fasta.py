"""Reads a genome's FASTA: the lengths of its sequences, their bases, and the GC content of intervals."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.core._extras import require
from bayesseg.core._names import ORGANELLES, chromosome_key
from bayesseg.data._builds import Build
from bayesseg.data._footprint import Footprint
from bayesseg.read._source import Source

_CHUNK_BASES = 1 << 23
_LEAST_WINDOW = 100  # A probe's position stands for this many bases around it.


@contextmanager
def quiet_pysam() -> Iterator[Any]:
    """Yields the pysam module, and keeps htslib from printing its own messages meanwhile."""
    import pysam

    verbosity = pysam.set_verbosity(0)
    try:
        yield pysam
    finally:
        pysam.set_verbosity(verbosity)


def fasta_indexes(path: Path) -> list[Path]:
    """Returns the indexes that lie beside a file, of which only a FASTA has any."""
    return [index for suffix in (".fai", ".gzi") if (index := Path(f"{path}{suffix}")).is_file()]


class Fasta:
    """A plain or bgzip FASTA file. Its index is made beside it if it has none."""

    def __init__(self, path: Path) -> None:
        require("fasta")
        self._source, self.label = Source(path), str(path)
        self._source.raw(1)  # This raises a clear error if the file cannot be read at all.
        with self._open() as fasta:
            self.lengths: dict[str, int] = dict(zip(fasta.references, fasta.lengths, strict=True))
        self._names = {chromosome_key(name): name for name in self.lengths}
        self.footprint = Footprint.of_lengths(self.label, self.lengths)

    @property
    def build(self) -> Build | None:
        """The built-in build that has these chromosome lengths, if there is one."""
        recognised = self.footprint.recognise()
        return None if recognised is None else recognised[0]

    def chromosomes(self) -> dict[str, int]:
        """Returns the lengths, by name, of the sequences on which copy number is measured.

        Those of a built-in build are its numbered chromosomes, X and Y. Of any other genome, only the organelles are
        left out, since its names do not tell a chromosome from a scaffold.
        """
        build = self.build
        if build is None:
            return {name: length for name, length in self.lengths.items() if chromosome_key(name) not in ORGANELLES}
        return {name: length for name, length in self.lengths.items() if chromosome_key(name) in build.lengths}

    def bases_at(self, places: Sequence[tuple[str, int]]) -> list[str]:
        """Returns the base at each sequence name and 0-based position. It is empty past the sequence's end."""
        with self._open() as fasta:
            return [fasta.fetch(name, position, position + 1).upper() for name, position in places]

    def composition(self, key: str, starts: Ints, ends: Ints) -> tuple[Floats, Floats]:
        """Returns each interval's share of G and C among its known bases, and its share of unknown bases."""
        margin = np.maximum(_LEAST_WINDOW - (ends - starts), 0) // 2
        edges = np.clip([starts - margin, ends + margin], 0, self.footprint.lengths[key])
        gc_before, known_before = np.zeros((2, *edges.shape))
        with self._open() as fasta:
            for first in range(0, int(edges.max()), _CHUNK_BASES):
                text = fasta.fetch(self._names[key], first, first + _CHUNK_BASES).upper().encode()
                letters, places = np.frombuffer(text, np.uint8), np.clip(edges - first, 0, len(text))
                is_gc = (letters == ord("G")) | (letters == ord("C"))
                is_known = is_gc | (letters == ord("A")) | (letters == ord("T"))
                for total, is_counted in ((gc_before, is_gc), (known_before, is_known)):
                    total += np.concatenate([[0], np.cumsum(is_counted, dtype=np.int32)])[places]
        gc, known = gc_before[1] - gc_before[0], known_before[1] - known_before[0]
        return gc / np.maximum(known, 1), 1 - known / np.maximum(edges[1] - edges[0], 1)

    @contextmanager
    def _open(self) -> Iterator[Any]:
        try:
            with quiet_pysam() as pysam, pysam.FastaFile(self.label) as fasta:
                yield fasta
        except (OSError, ValueError):
            raise self._source.error(
                "cannot read or index it as FASTA; give plain or bgzip FASTA, with a .fai if its folder is read-only"
            ) from None
