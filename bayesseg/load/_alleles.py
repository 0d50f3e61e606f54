"""Finds a sample's own SNPs, and its normal's, in its inputs or in the files beside them."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge, safe_name
from bayesseg.data._measurements import Snps
from bayesseg.data._sample import Sample
from bayesseg.load._records import SampleRecord
from bayesseg.prepare._folded import unfolded
from bayesseg.prepare._snp_checks import are_genotype_calls, are_somatic, is_of_a_stranger, seems_swapped
from bayesseg.prepare._snps import with_germline
from bayesseg.read._allele_files import AlleleFile
from bayesseg.read._memory import InMemory

_log = logging.getLogger(__name__)


def with_snps(sample: Sample, record: SampleRecord, open_file: Callable[[Path | InMemory], AlleleFile]) -> Sample:
    """Returns the raw sample with its SNPs, checked against its genome and not yet joined to its bins."""
    options, parts = record.options, list(sample.snps)
    name, neighbours = sample.name, record.arrays[0].file.names
    is_its_own_germline = not options.assumptions.has_somatic_changes
    if options.allele_file is not None:
        file = open_file(options.allele_file)
        name, neighbours = _tumour_in(file, sample, record), file.names
        has_no_use_for_it = options.normal_alleles or options.tumour_only or is_its_own_germline
        normal = None if has_no_use_for_it else _normal_beside(file, name, record)
        parts = [file.read(name, normal)]
        germline = "" if normal is None else f", and '{normal}' for its normal"
        _log.info("%s: took '%s' of %s for its alleles%s", sample.name, name, file.source.label, germline)
    if options.uses_alleles and not parts:
        raise DataError(f"{sample.name}: its input holds no alleles; give them with --allele-file")
    for index, part in enumerate(parts):
        sample, parts[index] = _on_genome(sample, part)
    if options.normal_alleles is not None:
        sample, parts = _with_normal(sample, parts, record, open_file(options.normal_alleles), name, neighbours)
    if not is_its_own_germline and (not options.tumour_only or "depth ratio" in sample.scales):
        _check_pair(sample, list(map(unfolded, parts)), record)
    if options.tumour_only:
        parts = [replace(part, own=part.own._replace(genotypes=None), germline=None) for part in parts]
    if is_its_own_germline:
        parts = list(map(_as_its_own_germline, parts))
    parts = [replace(part, are_somatic=are_somatic(part)) for part in map(unfolded, parts)]
    return replace(sample, snps=parts)


def _check_pair(sample: Sample, parts: Sequence[Snps], record: SampleRecord) -> None:
    """Refuses a tumour and a normal that are swapped, or that are two people's.

    Another person's depths are a fair reference, so that matters only if the alleles are used.
    """
    options, paired = record.options, [part for part in parts if part.germline is not None]
    if any(map(seems_swapped, paired)):
        raise DataError(
            f"{sample.name}: its normal's alleles are far less balanced than its own, so tumour and normal are "
            "swapped; exchange their files, columns or names"
        )
    if options.uses_alleles and not options.tumour_only and any(map(is_of_a_stranger, paired)):
        is_shared = record.shares(options.normal_alleles or options.allele_file)
        normal = "the shared normal" if is_shared else "its normal or its genotypes"
        remedy = "pair each sample with its normal with --samples" if is_shared else "give its own"
        raise DataError(
            f"{sample.name}: its SNPs contradict those of {normal}, which must be another person's; {remedy}, or give "
            "--tumour-only"
        )


def _as_its_own_germline(snps: Snps) -> Snps:
    """Takes a column of genotypes for the sample's own calls, and drops any normal's alleles, which are another
    person's.
    """
    germline = snps.germline
    if germline is None:
        return snps
    are_calls = are_genotype_calls(germline)
    return replace(snps, own=snps.own._replace(genotypes=germline.baf) if are_calls else snps.own, germline=None)


def _on_genome(sample: Sample, snps: Snps) -> tuple[Sample, Snps]:
    footprint = snps.places.footprint(snps.label, snps.lengths)
    return sample.checked_against(footprint), replace(snps, places=sample.genome.rekeyed(snps.places, footprint))


def _with_normal(
    sample: Sample, parts: Sequence[Snps], record: SampleRecord, file: AlleleFile, tumour: str, tumours: Sequence[str]
) -> tuple[Sample, list[Snps]]:
    """``tumour`` is the sample's name in its own file of alleles, and ``tumours`` are all the names there."""
    name = _normal_in(file, tumour, tumours, record, is_same_file=file.source.label == parts[0].label)
    normal = file.read(name)
    normal = replace(normal, own=normal.germline or normal.own, germline=None)  # A table may hold both.
    is_own = name not in file.normals and np.array_equal(normal.own.baf, parts[0].own.baf, equal_nan=True)
    if is_own:
        raise file.source.error(f"it holds the alleles of '{sample.name}' itself; give its normal's, or --tumour-only")
    _log.info("%s: took '%s' of %s for its normal's alleles", sample.name, name, file.source.label)
    sample, normal = _on_genome(sample, normal)
    return sample, [with_germline(part, normal) for part in parts]


def _tumour_in(file: AlleleFile, sample: Sample, record: SampleRecord) -> str:
    """Returns the sample's name in a file of alleles. Without a name to go by, the file must be given for it alone."""
    options, own_names = record.options, [sample.name, *sample.arrays]
    is_its_own = not record.shares(options.allele_file) or safe_name(file.source.stem) == sample.name
    if options.allele_sample is not None:
        chosen = _chosen(file, options.allele_sample, "--allele-sample")
        if is_its_own or safe_name(chosen) in own_names:
            return chosen
    elif named := _first_named(file, own_names):
        if named in file.normals and file.tumours and is_its_own and options.assumptions.has_somatic_changes:
            raise file.source.error(
                f"its '{named}' is a normal, and its tumour is {abridge(file.tumours)}; say whose alleles are meant "
                "with --allele-sample"
            )
        return named
    if not is_its_own:
        raise file.source.error(
            f"it holds {abridge(file.names)}, and is given for several samples, so it is not used for '{sample.name}'; "
            "give each sample its own alleles with --samples"
        )
    candidates = [name for name in file.tumours or file.names if name not in (*file.normals, options.normal_sample)]
    if not candidates:
        raise file.source.error(f"it holds only the normal {abridge(file.names)}; give the alleles of '{sample.name}'")
    if len(candidates) > 1:
        raise _unclear(file, "--allele-sample")
    return candidates[0]


def _normal_beside(file: AlleleFile, tumour: str, record: SampleRecord) -> str | None:
    """Returns the tumour's normal in its own file of alleles, if the file or the user names one."""
    normals = file.normals
    if record.options.normal_sample is not None:
        normals = [_chosen(file, record.options.normal_sample, "--normal-sample")]
    elif file.originals:
        normals = [name for name in file.names if name == file.originals.get(tumour)]
    if tumour in normals or not normals:
        return None
    if len(normals) > 1:
        raise _unclear(file, "--normal-sample")
    return normals[0]


def _normal_in(file: AlleleFile, tumour: str, tumours: Sequence[str], record: SampleRecord, is_same_file: bool) -> str:
    if record.options.normal_sample is not None:
        return _chosen(file, record.options.normal_sample, "--normal-sample")
    if len(file.names) == 1:
        return file.names[0]
    if file.originals.get(tumour) in file.names:
        return file.originals[tumour]
    if len(file.normals) == 1:
        return file.normals[0]
    others = [name for name in file.names if name != tumour]
    if is_same_file and len(others) == 1:
        return others[0]
    if not is_same_file and (named := _first_named(file, [tumour, record.name])):
        return named
    if tumour in tumours and len(tumours) == len(file.names) and set(tumours).isdisjoint(file.names):
        return file.names[tumours.index(tumour)]  # ASCAT's matrix of normals is in the order of the tumours'.
    raise _unclear(file, "--normal-sample")


def _first_named(file: AlleleFile, wanted: Sequence[str]) -> str | None:
    by_spelling = {spelling: name for name in file.names for spelling in (safe_name(name), name)}
    return next((by_spelling[each] for each in wanted if each in by_spelling), None)


def _chosen(file: AlleleFile, given: str, flag: str) -> str:
    if (name := _first_named(file, [given])) is None:
        raise file.source.error(f"it has no sample '{given}'; {flag} may name {abridge(file.names)}")
    return name


def _unclear(file: AlleleFile, flag: str) -> DataError:
    return file.source.error(f"it holds the samples {abridge(file.names)}; say which is meant with {flag}")
