"""An option is declared once. Its flag, its keyword, its cell of a sheet and its entry in the JSON follow."""

import inspect
from dataclasses import dataclass

import pytest

import bayesseg
from bayesseg.core._errors import OptionError
from bayesseg.core._options import RANGE, WHOLE, build, describe, option, options_of, overridden
from bayesseg.load._settings import InputSettings
from bayesseg.methods._call_settings import CallSettings
from bayesseg.methods._model_settings import ModelSettings
from bayesseg.read._options import ReadOptions
from bayesseg.write._outputs import OutputSettings

DECLARED = [
    each
    for settings in (InputSettings, ReadOptions, ModelSettings, CallSettings, OutputSettings)
    for each in options_of(settings).values()
]


@dataclass(frozen=True, kw_only=True)
class Example:
    least_reads: int = option(WHOLE, "Input", "Fewest reads.", 5, least=1)
    share: tuple[float, float] | None = option(RANGE, "Input", "A share.", least=0, most=1, column="share")


def test_a_declaration_gives_a_flag_a_keyword_a_cell_and_an_entry():
    assert options_of(Example)["least_reads"].flag == "--least-reads"
    settings = build(Example, {"least_reads": 9})
    assert describe(overridden(settings, {"share": "0.2:0.4"})) == {"least_reads": 9, "share": [0.2, 0.4]}
    with pytest.raises(OptionError, match="--least-reads is 0; give a whole number, 1 or more"):
        build(Example, {"least_reads": 0})


def test_every_declared_option_is_in_the_help(run):
    words = run("segment", "--help").stdout.split()
    assert [each.flag for each in DECLARED if each.flag not in words] == []


def test_the_defaults_that_the_python_signature_shows_are_the_declared_ones():
    parameters = inspect.signature(bayesseg.segment).parameters
    named = [each for each in DECLARED if each.keyword in parameters]
    assert len(named) > 20
    assert [each.keyword for each in named if each.value_of(parameters[each.keyword].default) != each.default] == []
