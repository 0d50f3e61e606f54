"""What a user may say about an input. ``None`` leaves the decision to the reader."""

from __future__ import annotations

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from bayesseg.core._errors import OptionError
from bayesseg.core._options import FLAG, NAMES, SWITCH, TEXT, WHOLE, Kind, Option, option
from bayesseg.data._measurements import SCALES
from bayesseg.read._formats import BY_NAME

DELIMITERS = {"tab": "\t", "comma": ",", "semicolon": ";", "space": " "}
DECIMALS = {"point": ".", "comma": ","}
INPUT, LAYOUT = "Input", "File layout (detected unless given)"


def _as_encoding(declared: Option, name: str) -> str:
    try:
        "".encode(name)  # This refuses the codecs that are not for text, such as rot13.
        return codecs.lookup(name).name
    except LookupError:
        raise OptionError(f"--encoding {name!r} is not a known text encoding; try utf-8, utf-16 or cp1252") from None


_DELIMITER = Kind(spelling="text", convert=lambda declared, name: DELIMITERS.get(name))
_DECIMAL = Kind(spelling="text", convert=lambda declared, name: DECIMALS.get(name))
_ENCODING = Kind(spelling="text", convert=_as_encoding)


def _column(help: str) -> Any:
    return option(TEXT, LAYOUT, help, metavar="COLUMN")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Columns are header names, or numbers from 1."""

    columns: tuple[str, ...] = option(
        NAMES,
        INPUT,
        "The column that holds the values, if the file leaves that unclear. Separate several with commas.",
        (),
        metavar="NAME_OR_NUMBER",
        keyword="column",
    )
    scale: str | None = option(
        TEXT,
        INPUT,
        "What kind of number the values are. Depths are a count too. Default: what the file's format or header "
        "says, or else what the values show.",
        choices=SCALES,
    )
    format: str | None = option(
        TEXT, LAYOUT, f"The input's format: {', '.join(BY_NAME)}.", choices=BY_NAME, metavar="NAME"
    )
    chrom_column: str | None = _column("The name or number of the column of chromosomes.")
    start_column: str | None = _column("The name or number of the column of the bins' starts.")
    end_column: str | None = _column("The name or number of the column of the bins' ends.")
    position_column: str | None = _column("The name or number of the column of the probes' positions.")
    weight_column: str | None = _column(
        "The name or number of the column of the bins' weights, or none to use no weights."
    )
    sample_column: str | None = _column(
        "The name or number of the column that says whose each row is, or none if there is no such column."
    )
    coordinate_base: int | None = option(
        WHOLE,
        LAYOUT,
        "Whether the file counts a chromosome's bases from 0 or from 1. With 1, a bin includes its end.",
        least=0,
        most=1,
        metavar="0|1",
    )
    delimiter: str | None = option(_DELIMITER, LAYOUT, "What separates the file's columns.", choices=DELIMITERS)
    decimal: str | None = option(_DECIMAL, LAYOUT, "The decimal mark of the file's numbers.", choices=DECIMALS)
    encoding: str | None = option(_ENCODING, LAYOUT, "The file's text encoding, such as cp1250.")
    sheet: str | None = option(TEXT, LAYOUT, "The sheet to read, if the file is an Excel workbook.", metavar="NAME")
    skip_lines: int = option(WHOLE, LAYOUT, "Skip this many lines at the top of the file.", 0, least=0, metavar="N")
    header: bool | None = option(SWITCH, LAYOUT, "Whether the file begins with a line of column names.")
    series: bool = option(
        FLAG, INPUT, "Read a plain list of values without coordinates, as evenly spaced along one sequence.", False
    )
    is_of_side_file: bool = False  # Then the layout flags do not reach it, and no message should offer them.
    likely_decimal: str | None = None  # for a file that does not show its own mark
    alleles: bool = False  # whether to read them too
    own_genotypes: bool = False  # and an array's own calls with them
    own_gc: bool = True  # whether to read a table's GC column, which another source of GC takes the place of
    data: str = "log ratios"  # or else "counts", "letters", "covariates" or "alleles", which are not converted

    def describe(self) -> dict[str, object]:
        """Returns the fields that differ from their defaults."""
        return {each.name: vars(self)[each.name] for each in fields(self) if vars(self)[each.name] != each.default}

    @classmethod
    def restore(cls, described: Mapping[str, Any]) -> ReadOptions:
        """Returns the options that ``describe`` gave this for, though a JSON has made a list of their columns."""
        return replace(cls(**described), columns=tuple(described.get("columns", ())))

    def for_side_file(self, data: str) -> ReadOptions:
        """Returns the options for a file beside the inputs, which has its own layout but may be spelled as they are."""
        return ReadOptions(
            data=data,
            weight_column="none",
            likely_decimal=self.decimal,
            is_of_side_file=True,
            own_genotypes=self.own_genotypes,
        )

    def scale_or(self, detected: str) -> str:
        return (self.scale or detected) if self.data == "log ratios" else "raw"
