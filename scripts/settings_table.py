"""Write the table of settings in docs/commands.md from their declarations."""

import re
from itertools import groupby
from pathlib import Path

from specinvert.settings.kinds import Flag
from specinvert.settings.vocabulary import DECLARED

PAGE = Path(__file__).resolve().parent.parent / "docs" / "commands.md"
START = "<!-- settings -->"
END = "<!-- end -->"


def describe_values(kind):
    """Return the values that a kind of setting takes."""
    if isinstance(kind, Flag):
        return "true, false"
    return kind.metavar.replace("|", ", ")


def render_row(name, entry):
    """Return the table's row for one setting."""
    names = ", ".join(f"`{word}`" for word in (name, *entry.flags[:-1]))
    meaning = entry.help
    if entry.default is not None:
        meaning += f" Default: {str(entry.default).lower()}."
    return f"| {names} | {describe_values(entry.kind)} | {meaning} |"


def render_page():
    """Return the page's text, with a current table between its markers."""
    rows = ["| Setting | Value | Meaning |", "|---|---|---|"]
    for group, names in groupby(DECLARED, key=lambda name: DECLARED[name].group):
        rows.append(f"| **{group}** | | |")
        rows.extend(render_row(name, DECLARED[name]) for name in names)
    before, after = re.split(f"(?s){START}.*{END}", PAGE.read_text(encoding="utf-8"))
    return "\n".join([before + START, *rows, END + after])


if __name__ == "__main__":
    PAGE.write_text(render_page(), encoding="utf-8")
