"""``bayesseg plan``."""

from __future__ import annotations

import importlib
import json
import os
import shlex
from pathlib import Path

import click

from bayesseg.core._errors import DataError, OptionError
from bayesseg.core._options import NONE
from bayesseg.workflow._counting import ReadSettings
from bayesseg.workflow._options import CommandOptions, Word
from bayesseg.workflow._plan import WorkflowSettings, plan_workflow

from . import _console, _options
from ._help import GroupedCommand, option, together

_WORKFLOW, _READS = "Workflow", "BAM and CRAM files"
_COMMANDS = ("bins", "reference", "train", "segment")
_SET_BY_THE_WORKFLOW = ("-o", "--output", "--samples", "-h", "--help")
_EXAMPLES = """\b
Examples:
  bayesseg plan cohort.tsv --outdir results --segment-options '--absolute --also vcf'
"""


def _options_for(name: str, text: str) -> CommandOptions:
    """Splits a command's options as a shell would, checks them, and finds the files among them."""
    command = importlib.import_module(f"._{name}", __package__).command
    try:
        texts = [os.path.expandvars(word) for word in shlex.split(text)]
    except ValueError as error:
        raise OptionError(f"the options of {name} cannot be split into words ({error}); correct {text!r}") from None
    if taken := next((flag for flag in _SET_BY_THE_WORKFLOW if CommandOptions(texts).has(flag)), None):
        raise OptionError(f"{taken} is among the options of {name}; leave it out, since the workflow runs the command")
    try:
        context = command.make_context(name, ["input", "-o", "output", *texts])
    except click.UsageError as error:
        raise OptionError(f"in the options of {name}: {error.format_message()}") from None
    if strays := context.params.get("paths", ())[1:]:
        raise OptionError(f"{strays[0]!r} is among the options of {name}, and follows no flag; correct {text!r}")

    file_flags = {flag for each in command.params if isinstance(each.type, click.Path) for flag in each.opts}
    words: list[Word] = []
    for word in texts:
        flag, equals, value = word.partition("=")
        if words and words[-1] in file_flags:
            words.append(_existing(word, str(words[-1])))
        elif equals and flag in file_flags:
            words += [flag, _existing(value, flag)]
        else:
            words.append(word)
    return CommandOptions(words)


def _existing(word: str, flag: str) -> Word:
    if (flag, word) == ("--gc", NONE):
        return word
    path = Path(word).expanduser().absolute()
    if not path.is_file():
        raise DataError(f"{word}, which {flag} names, is not there; paths in options start from {Path.cwd()}")
    return path


@click.command("plan", cls=GroupedCommand, epilog=_EXAMPLES)
@click.argument("sheet", type=_options.PATH)
@option(
    _WORKFLOW,
    "--outdir",
    type=_options.PATH,
    default="results",
    metavar="DIR",
    help="The folder for the workflow's results.",
)
@together(
    *(
        option(_WORKFLOW, f"--{name}-options", name, metavar="TEXT", help=f"More options for bayesseg {name}.")
        for name in _COMMANDS
    )
)
@option(_WORKFLOW, "--train", "trains", is_flag=True, help="Learn hyperparameters from all samples first.")
@option(_WORKFLOW, "--staged", is_flag=True, help="Plan for jobs that see only their own files, as in Nextflow.")
@option(_READS, "--fasta", type=_options.PATH, metavar="FILE", help="The genome that the reads were aligned to.")
@option(_READS, "--targets", type=_options.PATH, metavar="BED", help="The targets of a gene panel or an exome.")
@option(_READS, "--snps", type=_options.PATH, metavar="VCF", help="Common SNPs, at which to count the two alleles.")
@option(
    _READS,
    "--no-program-check",
    is_flag=True,
    help="Do not look for mosdepth, bcftools and samtools, since conda or a container will bring them.",
)
@_options.quiet_option
def command(
    sheet: Path,
    outdir: Path,
    trains: bool,
    staged: bool,
    fasta: Path | None,
    targets: Path | None,
    snps: Path | None,
    no_program_check: bool,
    quiet: bool,
    **texts: str | None,
) -> None:
    """Check a workflow's files, and print its jobs as JSON.

    The Snakemake and Nextflow workflows call this command, so you need it only to write another workflow. It runs
    no job. If the FASTA has no index, it makes one.
    """
    settings = WorkflowSettings(
        sheet=sheet,
        folder=outdir,
        reads=ReadSettings(fasta=fasta, targets=targets, snps=snps, checks_programs=not no_program_check),
        options={name: _options_for(name, texts[name] or "") for name in _COMMANDS},
        trains=trains,
        is_staged=staged,
    )
    with _console.logging_to_stderr(quiet):
        _console.print_result(json.dumps(plan_workflow(settings), indent=2))
