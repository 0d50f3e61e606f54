"""Pairs each sample with its matched normal."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import replace

from bayesseg.core._errors import DataError, OptionError
from bayesseg.core._names import abridge, safe_name
from bayesseg.data._sample import Sample
from bayesseg.load._records import Array, SampleRecord, open_arrays

_log = logging.getLogger(__name__)


def with_normals(records: Sequence[SampleRecord]) -> list[SampleRecord]:
    """Returns the records, each with the arrays of its own normal among those that its options name."""
    opened: dict[object, list[Array]] = {}
    paired = []
    for record in records:
        options = record.options
        if options.normal and not record.normal:
            if (key := tuple(options.normal)) not in opened:
                opened[key] = open_normal(record)
            record = replace(record, normal=_own_normal(record, opened[key]))
        paired.append(record)
    first = paired[0]
    if first.options.samples is None and len(paired) > 1 and first.normal and paired[1].normal == first.normal:
        _log.warning(
            "%s is the matched normal of all %d samples; if they are not one person's, pair them with --samples",
            first.normal[0].file.source.label,
            len(paired),
        )
    return paired


def open_normal(record: SampleRecord) -> list[Array]:
    return open_arrays(record.options.normal, replace(record.options.reading, alleles=False))


def check_is_another(sample: Sample, normal: Sample) -> None:
    """Refuses a normal that holds the sample's own values. Both are still raw."""
    if sample.whole.checksums == normal.whole.checksums:
        raise DataError(
            f"{sample.name}: its normal ({normal.readings[0]['file']}) holds its own values, so nothing would be left; "
            "give the normal's file, and leave that out of the inputs"
        )


def check_is_one_person(sample: Sample, record: SampleRecord) -> None:
    """Refuses a shared normal of the other sex.

    One given for this sample alone is only warned of, as the user may know better.
    """
    if sample.sex is not None and sample.sex.is_normal_of_other_sex and record.shares(*record.options.normal):
        raise DataError(
            f"{sample.name}: it looks {sample.sex.seen}, so the shared normal, which is of the other sex, cannot be "
            "its own; pair each sample with its normal with --samples, or make it a panel with bayesseg reference"
        )


def _own_normal(record: SampleRecord, arrays: Sequence[Array]) -> Sequence[Array]:
    """Returns the arrays of this sample's normal. Several are its replicates only if a single sample can be meant."""
    names = list(dict.fromkeys(array.name for array in arrays))
    if len(names) == 1:
        return arrays
    if named := [array for array in arrays if safe_name(array.name) == record.name]:
        return named
    is_stacked = len({array.stack for array in arrays}) > 1
    if is_stacked or record.shares(*record.options.normal):
        raise OptionError(
            f"--normal gives the normals {abridge(names)}, and none is named '{record.name}'; pair each sample with "
            "its own with --samples, or make them a panel with bayesseg reference"
        )
    return arrays
