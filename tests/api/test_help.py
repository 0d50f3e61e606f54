"""``help()`` and ``--help`` are enough to use bayesseg."""

import doctest
import inspect
import re

import click
import pytest
from bayesseg_cli.main import COMMANDS, main

import bayesseg
from bayesseg.core._options import options_of
from bayesseg.load._settings import InputSettings
from bayesseg.read._options import ReadOptions

FUNCTIONS = [bayesseg.segment, bayesseg.read, bayesseg.reference, bayesseg.train, bayesseg.compare]
METHODS = [bayesseg.Posterior.write, bayesseg.Posterior.plot]


def described_in(function):
    """Returns the names at the head of each entry in the docstring."""
    heads = re.findall(r"^\**(\w[\w, ]*?)(?: : .*)?\n    ", inspect.getdoc(function), re.M)
    return {name for head in heads for name in head.split(", ")}


@pytest.mark.parametrize("function", FUNCTIONS + METHODS)
def test_every_parameter_and_error_is_described(function):
    assert inspect.signature(function).parameters.keys() - {"self"} <= described_in(function)
    assert {"DataError", "OptionError"} <= described_in(function)


def test_read_describes_every_keyword_of_the_inputs():
    layout = set(re.findall(r"``(\w+)``", inspect.getdoc(bayesseg.read).partition("layout : dict")[2].split("\nc")[0]))
    keywords = {each.keyword for settings in (InputSettings, ReadOptions) for each in options_of(settings).values()}
    assert keywords <= described_in(bayesseg.read) | layout


@pytest.mark.parametrize("documented", [*FUNCTIONS, bayesseg.Posterior, *METHODS])
def test_the_examples_print_what_they_show(documented, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(inspect.getdoc(documented), {}, documented.__name__, None, None)
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.attempted > 0
    assert outcome.failed == 0


def test_each_commands_summary_fits_a_narrow_terminal_whole(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    listed = dict(re.findall(r"^  (\w+) +(.*)", run("--help").stdout.partition("Commands:")[2], re.M))
    assert listed == {name: main.get_command(click.Context(main), name).help.splitlines()[0] for name in COMMANDS}
