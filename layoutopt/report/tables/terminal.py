"""Tables for a terminal."""

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table as Grid
from rich.text import Text

from layoutopt.report.tables.table import TextTable, printable


def plain(text: str, style: str = "") -> Text:
    """Text that is read neither as markup nor as terminal codes."""
    return Text(printable(text), style=style)


def renderable(table: TextTable) -> Group:
    """A table with its title and notes, for `Console.print`."""
    parts: list[RenderableType] = [plain(table.title, "bold")]
    if table.rows:
        ruled = bool(table.header)
        grid = Grid(box=box.SIMPLE_HEAD if ruled else None, show_header=ruled, show_edge=False)
        for column in range(len(table.rows[0])):
            grid.add_column(
                plain(table.header[column] if ruled else "", "not bold"),
                justify="right" if table.is_number(column) else "left",
                overflow="fold",
            )
        for row in table.rows:
            grid.add_row(*map(plain, row))
        parts.append(grid)
    parts += [plain(note, "dim") for note in table.notes]
    parts += [plain(warning, "yellow") for warning in table.warnings]
    return Group(*parts, "")
