"""Libraries that the main job does without."""

import importlib.util

from bayesseg.core._errors import DataError

_EXTRAS = {
    "plot": ("plots and reports", ("matplotlib", "plotly", "jinja2")),
    "bcf": ("BCF files", ("pysam",)),
    "bigwig": ("bigWig files", ("pybigtools",)),
    "fasta": ("FASTA genomes", ("pysam",)),
    "xlsx": ("Excel workbooks", ("python_calamine",)),
}


def require(extra: str) -> None:
    purpose, modules = _EXTRAS[extra]
    if missing := [name for name in modules if importlib.util.find_spec(name) is None]:
        raise DataError(f"{purpose} need {', '.join(missing)}; in the bayesseg checkout, run: pip install '.[{extra}]'")
