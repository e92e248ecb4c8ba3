"""From a file or a DataFrame to a table: the cells below a header, and what was done to them."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import pandas as pd

from parasitoids.field.tables import _cells
from parasitoids.field.tables._cells import as_cell, is_missing, is_number
from parasitoids.field.tables._headers import Column, Enough, Header, find_header, is_percentage
from parasitoids.field.tables._messages import Faults, TableError, counted, row_list, some
from parasitoids.field.tables._sheet import MAX_BYTES, MAX_ROWS, Sheet
from parasitoids.field.tables._text import text_sheets
from parasitoids.field.tables._workbooks import COMPOUND, ZIP, worksheets


@dataclass
class Table:
    """The rows of data, as text."""

    header: Header
    #: Its index is the row numbers that a spreadsheet shows, and its columns are positions.
    cells: pd.DataFrame
    #: The decimal mark, if the user has stated it.
    decimal: str | None
    #: What was done to the table, and what may be wrong with it, in sentences.
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    def fill_merged(self, apart_from: Collection[int]) -> None:
        """Repeat a label that is merged down several rows in each of them."""
        for position, top, bottom in self.header.sheet.merged:
            if position not in apart_from and top in self.cells.index and position in self.cells:
                self.cells.loc[top:bottom, position] = self.cells.loc[top, position]

    def carry_down(self, position: int, gaps: pd.Series) -> pd.Series:
        """Return a column in which each of the ``gaps`` takes the last label above it, if any."""
        # As objects, a column that is all gaps would make pandas 2 warn.
        return self.cells[position].astype("string").mask(gaps).ffill().fillna("").astype(object)

    def leave_out(self, rows: Iterable[int], why: str, *, asked: bool = False) -> None:
        """Leave out rows, with a caution or, if the user ``asked``, a note that says ``why``."""
        if len(gone := self.cells.index.intersection(list(rows))):
            which = f"{counted(len(gone), 'row')} {why}"
            if len(gone) == len(self.cells):
                raise TableError(f"nothing is left without the {which}.")
            (self.notes if asked else self.cautions).append(f"Left out {which}: {row_list(gone)}.")
            self.cells = self.cells.drop(gone)

    def loose_numbers(self, positions: list[int]) -> pd.DataFrame:
        """Return some columns as numbers, with NaN for any cell that is not one."""
        cells, mark = self.cells[positions], self._mark(positions) or "."
        known = {cell: _cells.loose_number(cell, mark) for cell in set(cells.to_numpy().flat)}
        return cells.map(known.get).astype(float)

    def numbers(self, columns: Mapping[int, Column], faults: Faults) -> pd.DataFrame:
        """Return some columns as numbers, by position. Blanks and faults are NaN."""
        found, mark = pd.DataFrame(index=self.cells.index), self._mark(list(columns))
        for i, column in columns.items():
            heading, values, problems = self.header.cells[i], {}, {}
            for cell in set(self.cells[i]):
                try:
                    values[cell] = self._number(cell, column, heading, mark)
                except ValueError as error:
                    problems[cell] = f"{cell[:40]!r} {error}" if cell else f"the cell {error}"
            for row, problem in self.cells[i].map(problems).dropna().items():
                faults.add([row], heading, problem)
            found[i] = self.cells[i].map(values).astype(float)
        return found

    def _mark(self, positions: list[int]) -> str | None:
        """Return the decimal mark, if it is stated or these columns leave no doubt of it."""
        marks = _cells.proven_marks(set(self.cells[positions].to_numpy().flat))
        return self.decimal or (marks.pop() if len(marks) == 1 else None)

    def _number(self, cell: str, column: Column, heading: str, mark: str | None) -> float:
        if is_missing(cell):
            if column.blanks:
                return math.nan
            raise ValueError("is empty or missing. Fill in the value or delete the row")
        if cell == heading:
            raise ValueError("shows that the header is repeated here. Keep one table in a file")
        if column.kind == "fraction" and is_percentage(heading) and not cell.endswith("%"):
            cell = f"{cell}%"
        # Commas between cells imply decimal points, but 1.000 is an odd way to write a count.
        if self.header.sheet.delimiter == "," and ("," in cell) == (column.kind == "count"):
            mark = mark or "."
        return _cells.parse_number(cell, column.kind, self.decimal, mark)


def _table(header: Header, rows: Mapping[int, list[str]], decimal: str | None) -> Table:
    """Make a table of rows by their numbers, each cut or filled to the header's width."""
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ','; got {decimal!r}")
    if not rows:
        raise TableError("there are no rows below the header.")
    width = len(header.cells)
    cells = [(row + [""] * width)[:width] for row in rows.values()]
    return Table(header, pd.DataFrame(cells, pd.Index(rows, name="row"), dtype=object), decimal)


def frame_table(frame: pd.DataFrame, decimal: str | None) -> Table:
    """Return a DataFrame as a table. A row's number is its index if it can be, else its place."""
    numbered = frame.index.dtype.kind in "iu" and frame.index.is_unique
    numbers = frame.index.tolist() if numbered else range(len(frame))
    named = [n for n in frame.index.names if n not in (None, "row") and n not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = {number: list(map(as_cell, row)) for number, row in zip(numbers, values, strict=True)}
    return _table(Header(Sheet(list), 0, list(map(as_cell, frame.columns))), rows, decimal)


def open_table(
    path: Path,
    columns: Sequence[Column],
    sheet: str | None,
    encoding: str | None,
    decimal: str | None,
    enough: Enough = bool,
) -> Table:
    """Find the header that best fits ``columns`` in a file, and return the table below it."""
    try:
        with path.expanduser().open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise TableError(f"cannot open the file: {error.strerror}.") from None
    if len(data) > MAX_BYTES:
        raise TableError(f"the file is larger than the limit of {MAX_BYTES // 10**6} MB.")
    sheets = worksheets(data) if data.startswith((ZIP, COMPOUND)) else text_sheets(data, encoding)
    header = find_header(sheets, columns, sheet, enough)
    wanted = {header.find(column) for column in columns if column.required}
    wanted |= {i for column in columns for i in header.matches(column)}
    rows, notes = _body(header, wanted)
    if header.sheet.delimiter and rows and wanted:
        if _has_row_names(header, list(rows.values())):
            rows = {number: row[1:] for number, row in rows.items()}
            notes.append("Took the first cell of each row as a row name, since it has no heading.")
        _check_alignment(header, rows, max(wanted))
    if others := [repr(each.name) for each in sheets if each.name and each is not header.sheet]:
        notes.insert(0, f"Read the sheet {header.sheet.name!r}, and not {some(others)}.")
    table = _table(header, rows, decimal)
    table.notes += notes
    return table


def _body(header: Header, wanted: set[int]) -> tuple[dict[int, list[str]], list[str]]:
    """Return the rows of data, and a note of any # comments and remarks below the table."""
    rows, after_gap = {}, False
    remarks: list[int] = []
    below: list[int] = []
    for number, values in islice(enumerate(header.sheet.rows(), 1), header.row, None):
        row = list(map(as_cell, values))
        if number > MAX_ROWS + 1 and (any(row) or header.sheet.delimiter):
            raise TableError(f"the file has more than the limit of {MAX_ROWS:,} rows.")
        # R writes an empty row as NA in every column.
        if {"", "NA", "```"}.issuperset(row):
            after_gap = True
            continue
        _refuse_joined_rows(number, values, header.sheet.delimiter)
        is_comment = row[0] == "#" or row[0].startswith(("# ", "##"))
        is_note = after_gap and " " in row[0] and not any(row[1:])
        if (is_comment or is_note) and not any(is_number(row[i]) for i in wanted if i < len(row)):
            (remarks if is_comment else below).append(number)
        else:  # Any notes before this row were not below the table after all.
            below, after_gap = [], False
        rows[number] = row
    for number in (remarks := remarks + below):
        del rows[number]
    return rows, [f"Took {row_list(remarks)} as remarks, not data."] if remarks else []


def _refuse_joined_rows(number: int, row: Sequence[object], delimiter: str) -> None:
    """Refuse a row if a quoted cell has taken in a line break and a whole row's delimiters."""
    for column, cell in enumerate(map(str, row if delimiter else ()), 1):
        if "\n" in cell and cell.count(delimiter) >= len(row) - 1 and any(map(str.isdigit, cell)):
            raise TableError(
                f"row {number}, column {column}: a quotation mark is left open, and takes in the "
                "rows below. If it is a ditto mark, write out what it stands for."
            )


def _has_row_names(header: Header, rows: list[list[str]]) -> bool:
    """Say whether the first cell of each row is a row name, which R writes with no heading."""
    if any(len(row) != len(header.cells) + 1 for row in rows) or not any(row[-1] for row in rows):
        return False
    # An unheaded last column looks the same, so ask for R's own quoting or numbering.
    numbered = all(row[0] == str(i) for i, row in enumerate(rows, 1))
    quoted = header.sheet.quoted and len({row[0] for row in rows}) == len(rows)
    return quoted or (numbered and header.sheet.delimiter in " \t")


def _check_alignment(header: Header, rows: Mapping[int, list[str]], last_wanted: int) -> None:
    """Refuse text whose cells may have slipped into the wrong columns."""
    width = len(header.cells)
    # A row may stop before its remarks. If it lacks a number, any cell may be the lost one.
    later = {(i, x) for row in rows.values() for i, x in enumerate(row) if last_wanted < i < width}
    last_number = max((i for i, cell in later if is_number(cell)), default=0)
    for number, row in rows.items():
        if any(row[width:]) or last_wanted < len(row) <= last_number:
            raise TableError(
                f"row {number} has {len(row)} cells but the header has {width}. Give each row a "
                "cell under each heading, and put quotation marks round any cell that contains "
                f"{header.sheet.delimiter!r}."
            )
