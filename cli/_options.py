"""The options that several commands share, and the settings that they make."""

from __future__ import annotations

from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import click

from bayesseg.analysis._model_settings import DEFAULT_SEED, ModelSettings
from bayesseg.data._genomes import GENOMES
from bayesseg.data._measurements import SCALES
from bayesseg.engine._methods import METHODS
from bayesseg.engine._registry import PRIORS
from bayesseg.load._alleles import AlleleSettings
from bayesseg.load._settings import InputSettings
from bayesseg.models._registry import DEFAULT_MODEL, MODELS
from bayesseg.prepare._sex import SEXES
from bayesseg.read._formats import BY_NAME
from bayesseg.read._json import read_hyperparameters
from bayesseg.read._options import DECIMALS, DELIMITERS, ReadOptions

from ._help import group, option

PATH = click.Path(path_type=Path, readable=False)  # the library says what is wrong with a file
POSITIVE = click.IntRange(min=1)
Settings = TypeVar("Settings")


def listed(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> tuple[str, ...]:
    """An option that may be repeated, or hold a list with commas."""
    return tuple(dict.fromkeys(item.strip() for value in values for item in value.split(",") if item.strip()))


def assignments(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> dict[str, float]:
    pairs = {}
    for item in listed(ctx, param, values):
        key, _, value = item.rpartition("=")
        try:
            pairs[key.strip()] = float(value if key else "")
        except ValueError:
            raise click.BadParameter(f"{item!r} is not NAME=NUMBER") from None
    return pairs


def _column(role: str, text: str) -> Any:
    return option(f"--{role}-column", metavar="COLUMN", help=text)


inputs = click.argument(
    "paths", metavar="INPUT...", nargs=-1, required=True, type=click.Path(allow_dash=True, readable=False)
)
result_folder = click.argument("folder", metavar="DIR", type=PATH)
bins_option = option(
    "--input",
    "inputs",
    type=click.Path(allow_dash=True, readable=False),
    multiple=True,
    metavar="FILE",
    help="The segmented input, if it has moved and the run had no --also bins.",
)
genes_option = option(
    "--genes", type=PATH, metavar="FILE", help="A BED, GTF or GFF3 of genes to name, if the run had none."
)
name_option = option("--name", help="Name of a single sample or replicate set.")
input_options = group(
    "Input",
    option(
        "--column",
        "columns",
        metavar="NAME_OR_NUMBER",
        multiple=True,
        callback=listed,
        help="The value column(s), where the file does not settle it.",
    ),
    option(
        "--scale",
        type=click.Choice(list(SCALES)),
        help="What the values are. Default: what the format says, else log2.",
    ),
    option(
        "--series", is_flag=True, help="The input has no coordinates: its rows are evenly spaced along one sequence."
    ),
    option(
        "--replicates",
        is_flag=True,
        help="All inputs and columns are arrays of one sample, and share their breakpoints.",
    ),
    option("--chrom", "chroms", metavar="NAME", multiple=True, callback=listed, help="Only these chromosomes."),
    option("--exclude", type=PATH, metavar="BED", help="Treat the bins that touch these regions as missing."),
    option(
        "--split", type=PATH, metavar="BED", help="Force a boundary at both ends of each region, such as a centromere."
    ),
    option(
        "--gaps",
        type=click.Choice(["missing", "ignore"]),
        default="missing",
        help="Coordinate gaps are unobserved positions, or are ignored.",
    ),
    option(
        "--chrom-sizes",
        type=PATH,
        metavar="FILE",
        help="Chromosome lengths: bins are clipped to them, and VCF and bigWig state them.",
    ),
)
covariate_options = (
    option(
        "--gc",
        type=PATH,
        metavar="FILE",
        help="Correct for GC: a wig, bigWig or bedGraph, or a table with a gc column.",
    ),
    option("--mappability", type=PATH, metavar="FILE", help="Correct for mappability, and mask bins under 0.5."),
    option("--fasta", type=PATH, metavar="FILE", help="Take GC and assembly gaps from this genome."),
    option("--genome", type=click.Choice(GENOMES), help="Built-in lengths, centromeres and pseudoautosomal regions."),
)
correction_options = group(
    "Corrections",
    option("--reference", type=PATH, metavar="FILE", help="A panel of normals, from bayesseg reference."),
    option("--normal", multiple=True, metavar="FILE", help="A matched normal, read as the inputs are."),
    *covariate_options,
    option("--sex", type=click.Choice(SEXES), help="Call X and Y against the level of this sex."),
)
layout_options = group(
    "File layout (detected unless given)",
    option(
        "--format",
        type=click.Choice(list(BY_NAME)),
        metavar="NAME",
        help=f"Whose rules to read a table by: {', '.join(BY_NAME)}.",
    ),
    _column("chrom", "Column of chromosome names."),
    _column("start", "Column of starts."),
    _column("end", "Column of ends."),
    _column("position", "Column of single positions."),
    _column("weight", "Column of relative precisions, or none."),
    _column("sample", "Column of sample names, where samples are stacked in rows, or none."),
    option(
        "--coordinate-base",
        type=click.IntRange(0, 1),
        metavar="0|1",
        help="Number of a chromosome's first base. With 1, ends are inclusive.",
    ),
    option("--delimiter", type=click.Choice(list(DELIMITERS)), help="What separates the cells."),
    option("--decimal", type=click.Choice(list(DECIMALS)), help="The decimal mark."),
    option("--encoding", help="Text encoding, such as cp1250."),
    option("--sheet", metavar="NAME", help="Which sheet of a workbook."),
    option(
        "--skip-lines",
        type=click.IntRange(min=0),
        default=0,
        show_default=False,
        metavar="N",
        help="Lines to pass over at the top.",
    ),
    option("--header/--no-header", default=None, help="Whether a line of column names comes first."),
)
model_option = option(
    "--model",
    type=click.Choice(list(MODELS)),
    metavar="NAME",
    help=f"The segment model: {', '.join(MODELS)}. Default: that of --params, else {DEFAULT_MODEL}.",
)
posterior_options = (
    option(
        "--prior",
        type=click.Choice(list(PRIORS)),
        metavar="NAME",
        help=f"The prior on segmentations: {', '.join(PRIORS)}. Default: the model's own.",
    ),
    option(
        "--set", "overrides", metavar="KEY=VALUE", multiple=True, callback=assignments, help="Fix one hyperparameter."
    ),
    option("--max-segments", type=POSITIVE, metavar="K", help="Most segments on a chromosome."),
    option("--min-length", type=POSITIVE, default=1, metavar="L", help="Fewest observed bins in a segment."),
    option("--max-length", type=POSITIVE, metavar="U", help="Most observed bins in a segment."),
    option(
        "--method",
        type=click.Choice(["auto", *METHODS]),
        help="Which boundary sites the recursions visit. Default: auto, by size.",
    ),
    option("--grid", type=POSITIVE, metavar="G", help="With --method grid: visit every G-th position."),
)
model_options = group(
    "Model",
    model_option,
    option("--params", type=PATH, metavar="FILE", help="Hyperparameters from train, or from an earlier run's JSON."),
    *posterior_options,
)
seed_option = option(
    "--seed", type=click.IntRange(min=0), default=DEFAULT_SEED, metavar="S", help="Seed of the random draws."
)
quiet_option = option("--quiet", "-q", is_flag=True, help="Print only warnings and errors.")
threads_option = option("--threads", type=POSITIVE, default=1, metavar="N", help="Cores to use.")
running_options = group(
    "Running",
    seed_option,
    threads_option,
    quiet_option,
)


def pick(settings: type[Settings], given: dict[str, Any], **converted: Any) -> Settings:
    """Fill a settings class from the options that share its fields' names."""
    names = [field.name for field in fields(settings)]  # type: ignore[arg-type]
    return settings(**{name: given[name] for name in names if name in given} | converted)


def input_settings(given: dict[str, Any]) -> InputSettings:
    reading = ReadOptions.checked(
        {field.name: given.get(field.name) for field in fields(ReadOptions)} | {"alleles": None}
    )
    return pick(InputSettings, given, reading=reading, alleles=pick(AlleleSettings, given))


def model_settings(given: dict[str, Any]) -> ModelSettings:
    return pick(ModelSettings, given, stored=read_hyperparameters(given["params"]) if given["params"] else None)
