"""Choose the rows that are data: not skipped, hidden, summaries or outside ``--where``."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from parasitoids.field.counts._columns import Plan
from parasitoids.field.counts._conditions import Condition, keep_where
from parasitoids.field.tables._cells import DITTO
from parasitoids.field.tables._messages import TableError, row_list, some, spans
from parasitoids.field.tables._summaries import find_summaries
from parasitoids.field.tables._table import Table

Rows = int | str | Iterable[int | str]


@dataclass(frozen=True)
class Choice:
    """The user's options on rows."""

    keep: set[int]
    skip: set[int]
    fill_down: list[str]
    hidden: str | None
    where: list[Condition]


def named_rows(table: Table, rows: Rows) -> set[int]:
    """Return the numbers of the rows of data that the user has named, as ``8`` or ``"2-6"``."""
    present, found = table.cells.index, set()
    for item in rows if isinstance(rows, Iterable) and not isinstance(rows, str) else [rows]:
        for part in str(item).split(","):
            if not (span := re.fullmatch(r"\s*(\d+)(?:-(\d+))?\s*", part)):
                raise ValueError(f"rows are named like 8 or 2-6; got {part!r}")
            named = present[(present >= int(span[1])) & (present <= int(span[2] or span[1]))]
            if named.empty:
                raise TableError(f"there is no row {part} among the rows of data.")
            found.update(named)
    return found


def row_question(table: Table, rows: Collection[int], doubt: str) -> TableError:
    """Return the question whether some rows are data, with the first few as they stand."""
    numbers = " ".join(spans(rows))
    shown = [f"  row {row}: {some(table.cells.loc[row], 8)}" for row in sorted(rows)[:8]]
    answers = [f"If so: --keep-rows {numbers}", f"If not: --skip-rows {numbers}"]
    return TableError("\n".join([f"are these counts of patches? {doubt}", *shown, *answers]))


def choose_rows(table: Table, plan: Plan, choice: Choice, blank: str | None) -> None:
    """Complete the labels and leave out the rows that are not wanted, or ask about them."""
    if both := choice.skip & choice.keep:
        raise ValueError(f"row {min(both)} is in both --keep-rows and --skip-rows")
    table.fill_merged(apart_from=plan.counts)
    hidden = table.header.sheet.hidden.intersection(table.cells.index) - choice.keep - choice.skip
    # A total may or may not include the rows that go next, so it is looked for before and after.
    summaries, doubtful = find_summaries(table, plan.counts, choice.keep)
    for position in map(table.header.position, choice.fill_down):
        table.cells[position] = table.carry_down(position, table.cells[position].isin(["", *DITTO]))
        table.notes.append(f"Carried the labels in {table.header.cells[position]!r} down.")
    table.leave_out(choice.skip, "named by --skip-rows", asked=True)
    if choice.hidden == "skip":
        table.leave_out(hidden, "that the sheet hides or filters out", asked=True)
    if choice.skip or (hidden and choice.hidden == "skip"):
        more, doubtful = find_summaries(table, plan.counts, choice.keep)
        summaries |= more
    table.leave_out(summaries, "of totals or other summaries")
    keep_where(table, choice.where, zeros=plan.counts + plan.fate if blank == "zero" else ())

    if hidden := hidden.intersection(table.cells.index):
        if choice.hidden is None:
            raise TableError(
                f"the sheet hides or filters out {row_list(hidden)}. Are they data?\n"
                "If so: --hidden use\nIf not: --hidden skip"
            )
        table.notes.append(f"Used the hidden {row_list(hidden)} too.")
    if doubtful := doubtful.intersection(table.cells.index):
        doubt = f"There may be totals or other summaries in {row_list(doubtful)}."
        raise row_question(table, doubtful, doubt)
