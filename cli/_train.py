"""``bayesseg train``."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from bayesseg.core._options import build
from bayesseg.data._results import Step
from bayesseg.jobs._train import TRAINING, TrainSettings, train_files
from bayesseg.load._settings import COVARIATES, NORMALS, InputSettings
from bayesseg.methods._model_settings import ModelSettings
from bayesseg.read._options import INPUT, LAYOUT, ReadOptions

from . import _console, _options
from ._help import GroupedCommand

_EXAMPLES = """\b
Examples:
  bayesseg train cohort/*.cnr -o params.json
  bayesseg segment new.cnr --params params.json -o results
"""


def _show(steps: Sequence[Step]) -> None:
    used, evidence = steps[-1].hyperparameters, steps[-1].log_evidence
    gain = f" ({evidence - steps[-2].log_evidence:+.3f})" if len(steps) > 1 else ""
    groups = [
        " ".join(f"{key}={value:.4g}" for key, value in each.items()) for each in (*used.arrays, used.prior) if each
    ]
    _console.say(f"iteration {len(steps) - 1}: log evidence {evidence:.3f}{gain}  {' | '.join(groups)}")


@click.command("train", cls=GroupedCommand, epilog=_EXAMPLES)
@_options.inputs
@_options.output_option(TRAINING, "FILE", "The JSON file to write.")
@_options.declared(TrainSettings)
@_options.declared(InputSettings, ReadOptions, groups=(INPUT, COVARIATES, NORMALS, LAYOUT))
@_options.declared(ModelSettings, without=("germline",))
@_options.running_options
def command(output: Path, threads: int, quiet: bool, **keywords: Any) -> None:
    """Learn the noise of many samples, for segment --params.

    segment learns the model's hyperparameters from each sample itself, so most runs do not need this. All samples
    here share one set, but with --replicates each array gets its own. --params gives the starting values, and --set
    holds a value fixed. The method is Monte Carlo EM.
    """
    inputs, settings = _options.input_settings(keywords), build(ModelSettings, keywords)
    watch = (lambda steps: None) if quiet else _show
    with _console.logging_to_stderr(quiet):
        train_files(inputs, settings, build(TrainSettings, keywords), output, threads, watch)
