"""Writes cli.md from the commands themselves: python docs/make_cli_reference.py"""

from pathlib import Path

import click
from bayesseg_cli.main import main

PAGE = Path(__file__).with_name("cli.md")
INTRODUCTION = """# Command-line reference

`python docs/make_cli_reference.py` writes this page from `--help`.

Exit status: 0 done, 1 bad data, 2 bad usage, 130 interrupted, 143 terminated.

For shell completion, add this to `~/.bashrc`. For zsh or fish, write `zsh_source` or `fish_source`.

```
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
