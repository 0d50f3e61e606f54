"""Writes cli.md from the commands themselves: python docs/make_cli_reference.py"""

from pathlib import Path

import click
from bayesseg_cli.main import main

PAGE = Path(__file__).with_name("cli.md")
INTRODUCTION = """# Command-line reference

This page is each command's `--help`, as `docs/make_cli_reference.py` gathers it.

A command exits with 0 if it is done, 1 for bad data, 2 for bad options, 130 if it was interrupted, and 143 if it was
terminated.

For shell completion, add this line to `~/.bashrc`. For zsh or fish, write `zsh_source` or `fish_source` in it.

```bash
eval "$(_BAYESSEG_COMPLETE=bash_source bayesseg)"
```
"""


def reference():
    root, parts = click.Context(main, info_name="bayesseg", terminal_width=110, max_content_width=110), [INTRODUCTION]
    for name in main.list_commands(root):
        command = main.get_command(root, name)
        parts.append(f"## {name}\n\n```\n{command.get_help(click.Context(command, root, name))}\n```\n")
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(reference())
