"""The job of ``samples``: checks a sample sheet, and lists its samples and patients."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bayesseg.core._errors import DataError, OptionError
from bayesseg.core._names import safe_name
from bayesseg.core._options import overridden
from bayesseg.load._patients import RelatedSettings
from bayesseg.load._records import check_distinct
from bayesseg.methods._call_settings import CallSettings
from bayesseg.read._sample_sheet import SheetSample, read_sheet
from bayesseg.read._source import exists


def list_samples(sheet: Path) -> dict[str, dict[str, Any]]:
    """Returns the panel's normals and the other samples, each with its files and cells; and each patient's samples."""
    samples = checked_samples(sheet)
    return {
        "normals": {each.name: _entry(each) for each in samples if each.is_normal},
        "samples": {safe_name(each.name): _entry(each) for each in samples if not each.is_normal},
        "patients": samples_by_patient(samples, sheet),
    }


def checked_samples(sheet: Path) -> list[SheetSample]:
    """Returns the sheet's samples with absolute paths. Refuses clashing names, bad values and absent files."""
    samples = read_sheet(sheet.absolute())
    check_distinct(each.name for each in samples if not each.is_normal)
    for sample in samples:
        if absent := [file for file in sample.all_files if not exists(file)]:
            raise DataError(f"{sample.origin}: {absent[0]} is not there; paths start from the sheet's folder")
        try:
            overridden(CallSettings(), sample.cells)
        except OptionError as error:
            raise DataError(f"{sample.origin}: {error}") from None
    return samples


def samples_by_patient(samples: Sequence[SheetSample], sheet: Path) -> dict[str, list[str]]:
    """Returns the names of each patient's samples, as their output files spell them."""
    cells = {safe_name(each.name): each.cells.get("patient") for each in samples if not each.is_normal}
    patients: dict[str, list[str]] = {}
    for name, patient in RelatedSettings().patients_of(cells, str(sheet)).items():
        if patient is not None:
            patients.setdefault(patient, []).append(name)
    return patients


def _entry(sample: SheetSample) -> dict[str, Any]:
    return {"files": list(dict.fromkeys(sample.all_files)), "cells": sample.cells}
