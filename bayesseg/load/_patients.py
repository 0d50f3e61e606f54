"""Which samples are one patient's, and which list of known breakpoints each has."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge, safe_name
from bayesseg.core._options import FILE, FLAG, TEXT, option

RELATED = "Related samples"
DEFAULT_PATIENT = "patient"


@dataclass(frozen=True, kw_only=True)
class RelatedSettings:
    related: bool = option(
        FLAG,
        RELATED,
        "Take all samples for one patient's, so that they share evidence of breakpoints. A sheet's column patient "
        "does that for several patients.",
        False,
    )
    patient: str | None = option(
        TEXT,
        RELATED,
        "Run only this patient of the sheet. If the samples have no patient, this names the one that they all "
        "belong to.",
        metavar="NAME",
        is_a_fact=True,
    )
    known_breakpoints: Path | None = option(
        FILE,
        RELATED,
        "A BED, BEDPE or VCF file of likely breakpoints, such as a structural-variant caller's. Each needs less "
        "evidence, and none is forced.",
        column="known_breakpoints",
    )

    @property
    def is_asked_for(self) -> bool:
        """Whether an option says that samples are related, whatever a sheet says."""
        return self.related or self.patient is not None

    def patients_of(self, cells: Mapping[str, str | None], label: str) -> dict[str, str | None]:
        """Takes each sample's cell in the column ``patient``. Returns the patient of each one that the run is for."""
        if not any(cells.values()):
            return dict.fromkeys(cells, safe_name(self.patient or DEFAULT_PATIENT) if self.is_asked_for else None)
        owners: dict[str, str] = {}
        for name in filter(None, cells.values()):
            if (owner := owners.setdefault(safe_name(name).casefold(), name)) != name:
                raise DataError(
                    f"{label}: the patients {owner!r} and {name!r} would share their output file; rename one"
                )
        patients = {sample: name and safe_name(name) for sample, name in cells.items()}
        if self.patient is None:
            return patients
        if chosen := {sample: name for sample, name in patients.items() if name == safe_name(self.patient)}:
            return dict(chosen)
        raise DataError(
            f"{label}: it has no patient '{self.patient}'; --patient may name {abridge(list(owners.values()))}"
        )


def with_relatives(wanted: Sequence[str], patients: Mapping[str, str | None]) -> dict[str, bool]:
    """Returns these samples and all others of their patients, each with whether it is wanted itself."""
    theirs = {patients[name] for name in wanted} - {None}
    return {name: False for name, patient in patients.items() if patient in theirs} | dict.fromkeys(wanted, True)
