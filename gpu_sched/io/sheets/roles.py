"""Which sheet holds what: by the user's word, by its name, or else as its reader judges by its content."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from gpu_sched.core.errors import InputError
from gpu_sched.io.hints import Hints
from gpu_sched.io.sheets.choices import Choices, quoted_titles
from gpu_sched.io.sheets.grids import Grid, is_blank
from gpu_sched.io.sheets.titles import title_of
from gpu_sched.io.sheets.vocabulary import plain_title

ROLES = ("jobs", "operations", "machines", "setups", "shifts", "breaks", "maintenance")
WORK = "work"  # the sheet of jobs or of operations, whichever it turns out to be


class Sheets:
    def __init__(self, grids: list[Grid], hints: Hints, choices: Choices, attached: Mapping[str, list[Grid]]) -> None:
        """`attached` has the sheets of other files, by the role of one of them."""
        self._chosen = {role: _likeliest(own, role) for role, own in attached.items()}
        names = hints.take_all("sheet.") | ({WORK: name} if (name := hints.take("sheet")) is not None else {})
        for role, name in names.items():
            key = "sheet" if role == WORK else f"sheet.{role}"
            if role not in (*ROLES, WORK):
                raise InputError(f"--with {key}: a sheet may hold {', '.join(ROLES)}")
            if not (
                named := [grid for grid in grids if grid.name == name]
                or [g for g in grids if plain_title(g.name) == plain_title(name)]
            ):
                seen = quoted_titles(grid.name for grid in grids) or "none"
                raise InputError(f"--with {key}: no sheet is named {name!r}; the file has {seen}")
            self._chosen[role] = named[0]
        self.is_work_chosen = WORK in self._chosen
        self.unread = [
            grid
            for grid in grids
            if _is_filled(grid) and grid not in self._chosen.values() and not choices.ignores(grid.name)
        ]

    @property
    def visible(self) -> list[Grid]:
        return [grid for grid in self.unread if not grid.is_hidden]

    def chosen(self, role: str) -> Grid | None:
        return self._chosen.get(role)

    def stated(self, role: str) -> Grid | None:
        """The one that the user has chosen, or that has the role's own name, in the singular or not."""
        names = plain_title(role), plain_title(role).removesuffix("s")
        return self.chosen(role) or next((grid for grid in self.unread if plain_title(grid.name) in names), None)

    def find(self, role: str, suits: Callable[[Grid], bool] = lambda grid: True) -> Grid | None:
        """Or else one that has another name for the role, and whose content `suits` it."""
        named = (grid for grid in self.visible if title_of(grid.name).names_sheet(role))
        return self.stated(role) or next(filter(suits, named), None)

    def take(self, grid: Grid | None) -> Grid:
        """An empty one for none."""
        self.unread = [each for each in self.unread if each is not grid]
        self._chosen = {role: each for role, each in self._chosen.items() if each is not grid}
        return grid or Grid("", [])

    def require_used(self) -> None:
        for role, grid in self._chosen.items():
            raise InputError(f"{grid.place_of_sheet}: this kind of instance has no use for a sheet of {role}")


def opening(grid: Grid, rows: int = 300) -> Grid:
    """Enough to judge it by."""
    return replace(grid, rows=grid.rows[:rows])


def _is_filled(grid: Grid) -> bool:
    return not all(is_blank(cell) for row in grid.rows for cell in row)


def _likeliest(grids: list[Grid], role: str) -> Grid:
    return min(
        grids, key=lambda grid: (not _is_filled(grid), grid.is_hidden, not title_of(grid.name).names_sheet(role))
    )
