"""Names of chromosomes and samples: which spellings mean the same, their order, and what is safe to write."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

GENOME_CHROMOSOMES = 10  # A sample with so many is taken for a whole genome.
_LONGEST_NAME = 200  # bytes; file systems allow 255
_COMPRESSED_SUFFIXES = (".gz", ".bgz", ".bz2", ".xz")
_DATA_SUFFIXES = (
    *(".txt", ".tsv", ".csv", ".tab", ".dat", ".bed", ".bedgraph", ".bg", ".bdg", ".cnr", ".cn", ".igv", ".seg"),
    *(".wig", ".bw", ".bigwig", ".denoisedcr", ".standardizedcr", ".counts", ".regions", ".cna"),
)
_SPECIAL = {"x": "X", "y": "Y", "m": "MT", "mt": "MT"}
ORGANELLES = {"MT", "Mito", "Pt"}
_NOT_AUTOSOMES = {"X", "Y", "XY", "W", "Z", *ORGANELLES}
_REFSEQ = {  # The accessions of GRCh37 and GRCh38, of T2T-CHM13, and of the mouse each run in the chromosomes' order.
    f"NC_{first + index:06d}": key
    for first, count in ((1, 22), (60925, 22), (67, 19))
    for index, key in enumerate([*map(str, range(1, count + 1)), "X", "Y"])
} | dict.fromkeys(("NC_012920", "NC_001807", "NC_005089"), "MT")
_ROMAN_UNITS = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
_ROMAN = {"X" * (number // 10) + _ROMAN_UNITS[number % 10]: number for number in range(1, 40)}
_FORMULA_MARKS = ("=", "+", "-", "@")


def without_chr(name: str) -> str:
    return name[3:] if name[:3].lower() == "chr" and len(name) > 3 else name


def chromosome_key(name: str) -> str:
    """Returns the same for ``chr1``, ``1`` and ``NC_000001.11``, and for ``chrM`` and ``MT``.

    Whether ``23`` is X depends on the genome, so ``Genome.key_of`` settles that.
    """
    bare = without_chr(name)
    if bare.startswith("NC_"):
        return _REFSEQ.get(bare.partition(".")[0], bare)
    return _SPECIAL.get(bare.lower(), bare)


def in_order(keys: Collection[str]) -> list[str]:
    """Sorts keys as 1, 2, ..., 10, ..., X, Y, MT, and then the rest. Numbers go by value, and so do Roman numerals."""
    numerals = _roman_numerals(keys)

    def place(key: str) -> tuple[object, ...]:
        text = str(numerals.get(key, key))
        rank = 0 if text.isdecimal() else {"X": 1, "Y": 2, "MT": 3}.get(text, 4)
        return rank, re.sub(r"\d+", lambda number: number[0].zfill(20), text), key

    return sorted(keys, key=place)


def autosomes(keys: Collection[str]) -> list[str]:
    """Returns the keys that are neither sex chromosomes nor organelles."""
    others = _NOT_AUTOSOMES - _roman_numerals(keys).keys()
    return [key for key in keys if key not in others]


def _roman_numerals(keys: Collection[str]) -> dict[str, int]:
    """Returns the values of the keys that are Roman numerals.

    X is ten only beside IX or XI, as in yeast. Beside I to V, as in the worm, it is the sex chromosome.
    """
    numerals = {key: _ROMAN[key] for key in keys if key in _ROMAN}
    if "IX" not in numerals and "XI" not in numerals:
        numerals.pop("X", None)
    return numerals


def abridge(names: Sequence[str], most: int = 6) -> str:
    """Returns the first few names for a message, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def counted(number: int, one: str, many: str | None = None) -> str:
    """Returns the number with its noun, for a message. The plural adds an s unless ``many`` gives it."""
    noun = one if number == 1 else many or f"{one}s"
    return f"{number:,} {noun}"


def safe_name(name: str) -> str:
    """Returns a sample's name in a form that stays inside the output folder, and inside one cell of a table."""
    safe = "".join(char if char.isprintable() and char not in '/\\"' else "_" for char in name.strip())
    safe = re.sub(r"^[.#]+", lambda marks: "_" * len(marks[0]), safe)
    return safe.encode()[:_LONGEST_NAME].decode(errors="ignore") or "_"


def as_text(name: str) -> str:
    """Returns a name for a table's cell.

    One that begins like a formula gets a prefix, since a spreadsheet would run it.
    """
    return "_" + name if name.startswith(_FORMULA_MARKS) and len(name) > 1 else name


def can_name_chromosome(name: str) -> bool:
    return name.isprintable() and " " not in name and as_text(name) == name


def stem_of(path: Path) -> str:
    """Returns the file's name less its compression and data extensions, so ``p.1.cnr.gz`` gives ``p.1``."""
    name = Path(path.name)
    name = Path(name.stem) if name.suffix.lower() in _COMPRESSED_SUFFIXES else name
    name = Path(name.stem) if name.suffix[1:].isalpha() else name
    while name.suffix.lower() in _DATA_SUFFIXES:
        name = Path(name.stem)
    return name.name


def has_sex_chromosomes(keys: Sequence[str]) -> bool:
    return bool({"X", "Y"} & set(keys) - set(autosomes(keys)))
