"""The entry point: finds the command, and turns each expected failure into one line and an exit status."""

from __future__ import annotations

import gc
import importlib
import signal
import sys
from typing import Any

import click

COMMANDS = ("segment", "reference", "train", "compare", "report", "plot", "bins", "samples", "plan", "simulate")
BAD_DATA, BAD_USAGE, SIGNALLED = 1, 2, 128
_STOP_SIGNALS = signal.SIGINT, signal.SIGTERM


class _Terminated(KeyboardInterrupt):
    """A scheduler's SIGTERM, which cleans up as Ctrl-C does."""


def _stop(number: int, frame: object) -> None:
    for each in _STOP_SIGNALS:  # a second one must not cut the cleaning short
        signal.signal(each, signal.SIG_IGN)
    raise _Terminated if number == signal.SIGTERM else KeyboardInterrupt


class _Commands(click.Group):
    """Imports only the command that runs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        gc.disable()  # imports make many objects and no garbage
        try:
            return importlib.import_module(f"._{cmd_name}", __package__).command
        finally:
            gc.enable()

    def invoke(self, ctx: click.Context) -> Any:
        previous = {number: signal.signal(number, _stop) for number in _STOP_SIGNALS}
        try:
            return self._invoke(ctx)
        except KeyboardInterrupt as interrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(SIGNALLED + (signal.SIGTERM if isinstance(interrupt, _Terminated) else signal.SIGINT))
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler)

    def _invoke(self, ctx: click.Context) -> Any:
        from bayesseg import BayessegError, OptionError

        try:
            return super().invoke(ctx)
        except BayessegError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(BAD_USAGE if isinstance(error, OptionError) else BAD_DATA)
        except UnicodeEncodeError as error:
            if error.encoding == "utf-8" or error.encoding != sys.getfilesystemencoding():
                raise
            click.echo(f"Error: {error.object!a} cannot name a file in this locale; set LC_ALL=C.UTF-8", err=True)
            ctx.exit(BAD_DATA)
        except MemoryError:
            click.echo("Error: out of memory; ask for more, use fewer --threads, or split the job by --chrom", err=True)
            ctx.exit(BAD_DATA)


def _print_version(ctx: click.Context, param: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        from bayesseg import __version__

        click.echo(f"bayesseg {__version__}")
        ctx.exit()


@click.group(
    "bayesseg", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.option(
    "--version",
    is_flag=True,
    expose_value=False,
    is_eager=True,
    callback=_print_version,
    help="Show the version and exit.",
)
def main() -> None:
    """Find copy-number changes in array CGH, SNP-array and sequencing-bin data, with their probabilities."""
