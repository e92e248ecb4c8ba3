"""From rows to patches: put together the rows of one patch, or ask whether they are one."""

import numpy as np
import pandas as pd

from parasitoids.field.counts._columns import Plan
from parasitoids.field.counts._tally import check_possible, tally
from parasitoids.field.tables._cells import DITTO, is_number
from parasitoids.field.tables._messages import Faults, TableError, counted, row_list, some
from parasitoids.field.tables._table import Table
from parasitoids.field.tables.writing import typed

#: The parts of a patch hold equally many hosts by chance in fewer than this share of patches.
_ALIKE_BY_CHANCE = 0.75
#: Fixed samples come in one size or two. With this many, the numbers of hosts were counted.
_FEWEST_SIZES = 3
#: With samples of a fixed size, only a heading can show a row for each species of parasitoid.
_ENEMIES = {"parasitoid", "parasitoids", "wasp", "wasps", "enemy", "parasite"}
#: A patch's name may be spread over this many columns, as in year, site, plot and plant.
_DEEPEST_NAME = 5
_TWO_ANSWERS = (
    "If each row repeats its patch's hosts, as with a row for each parasitoid species: {}\n"
    "If each row has hosts of its own: --hosts-per row"
)


def codes(table: Table, positions: list[int]) -> pd.Series:
    """Number the rows by their labels in some columns, in order of first appearance."""
    if not positions:
        return pd.Series(0, table.cells.index)
    return table.cells.groupby(list(dict.fromkeys(positions)), sort=False).ngroup()


def _repeat_hosts(table: Table, plan: Plan) -> bool:
    """If only each patch's first row gives its hosts, repeat them in the rest and return True."""
    patch, stated = codes(table, plan.by + plan.patch), plan.hosts or plan.unparasitised
    later, blank = patch.duplicated(), (table.cells[stated] == "").all(axis=1)
    if not (plan.parasitised and later.any() and later.equals(blank)):
        return False
    cells = table.cells[stated + plan.density]
    table.cells[cells.columns] = cells.mask(cells == "", cells.groupby(patch).transform("first"))
    return True


def _stated(plan: Plan, rows: pd.DataFrame) -> pd.Series:
    """Return what each row of a patch may repeat: all its hosts, or its unparasitised ones."""
    return rows["hosts"] if plan.hosts else rows["hosts"] - rows["parasitised"]


def _has_enemies(table: Table, plan: Plan) -> bool:
    """Say whether a column names several species of parasitoid."""
    return any(
        _ENEMIES.intersection(words) and len({x for x in table.cells[i] if not is_number(x)}) > 1
        for i, words in enumerate(table.header.words)
        if i not in plan.used + plan.by
    )


def _repeats(stated: pd.Series, patch: pd.Series) -> tuple[float, bool]:
    """Of patches with several rows, return the share with equal hosts, and whether sizes vary."""
    shared = stated[patch.duplicated(keep=False)].groupby(patch)
    return (shared.nunique() == 1).mean(), shared.first().nunique() >= _FEWEST_SIZES


def _ask_about_repeats(table: Table, plan: Plan, rows: pd.DataFrame) -> None:
    """Stop if rows that share a name give the same hosts, and so may be one patch."""
    others = [i for i in table.cells if i not in plan.used + plan.by]
    labels = [i for i in others if i < min(plan.counts)] or others
    stated, copies = _stated(plan, rows), table.cells.duplicated(keep=False)
    labels = labels[:_DEEPEST_NAME]
    for name in [[i] for i in labels] + [labels[:n] for n in range(2, len(labels) + 1)]:
        patch = codes(table, plan.by + name)
        again = patch.duplicated() & (stated > 0)
        # The parasitoids of one patch cannot have taken more hosts than it held.
        fits = rows["parasitised"].groupby(patch).transform("sum") <= rows["hosts"]
        if not again.any() or (plan.hosts and not (fits | copies).all()):
            continue
        alike, varied = _repeats(stated, patch)
        if alike > _ALIKE_BY_CHANCE and (varied or _has_enemies(table, plan)):
            headings = [table.header.cells[i] for i in name]
            raise TableError(
                f"the {some(map(repr, headings))} and the hosts of an earlier row recur in "
                f"{row_list(rows.index[again])}. Are those one patch?\n"
                + _TWO_ANSWERS.format(f"--patch {typed(*headings)}")
            )


def _counts_once(table: Table, plan: Plan, rows: pd.DataFrame, hosts_per: str | None) -> bool:
    """Decide whether the rows of a patch repeat its hosts, or are parts with hosts of their own."""
    patch, stated = codes(table, plan.by + plan.patch), _stated(plan, rows)
    if hosts_per == "row" or plan.fate or patch.is_unique or not (plan.parasitised or hosts_per):
        return False
    if not plan.parasitised:
        raise TableError("--hosts-per patch needs a column of parasitised hosts to add up.")
    (alike, varied), by_enemy = _repeats(stated, patch), _has_enemies(table, plan)
    if alike <= _ALIKE_BY_CHANCE and not (hosts_per or by_enemy):
        return False
    if alike < 1:
        odd = row_list(rows.index[stated != stated.groupby(patch).transform("first")])
        raise TableError(
            f"the hosts in {odd} differ from those in the patch's first row. Mend them, or give "
            "--hosts-per row if each row has hosts of its own."
        )
    if not hosts_per and table.cells.duplicated().equals(patch.duplicated()):
        raise TableError(
            f"{row_list(rows.index[patch.duplicated()])}: each is a copy of an earlier row. Delete "
            "the copies, or give --hosts-per row if they are counts of their own."
        )
    if not (hosts_per or by_enemy or varied):
        answers = _TWO_ANSWERS.format("--hosts-per patch")
        raise TableError(f"the rows of each patch give equal hosts. What does it mean?\n{answers}")
    return True


def join(rows: pd.DataFrame, patch: pd.Series) -> pd.DataFrame:
    """Add up the rows of each patch, under the number of its first row in the table."""
    patches = rows[["hosts", "parasitised"]].groupby(patch).transform("sum")[~patch.duplicated()]
    if "density" in rows:
        density = rows["density"].where(rows["hosts"] > 0)
        patches["density"] = density.groupby(patch).transform("first")
    return patches


def to_patches(
    table: Table, plan: Plan, blank: str | None, hosts_per: str | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the counts of the rows, and of the patches that they make."""
    if not plan.patch:
        rows = tally(table, plan, blank)
        if hosts_per is None:
            _ask_about_repeats(table, plan, rows)
        return rows, rows
    if hosts_per != "row" and _repeat_hosts(table, plan):
        hosts_per = "patch"
    before = codes(table, plan.by + plan.patch)
    rows = tally(table, plan, blank)
    if once := _counts_once(table, plan, rows, hosts_per):
        # A patch that keeps its hosts but has lost a species' row would seem less parasitised.
        lacking = before.index[before.isin(before.drop(rows.index))]
        table.leave_out(lacking, "whose patch lost such a row")
        rows = rows.loc[table.cells.index]
    patch, faults, headings = before[rows.index], Faults(), plan.headings(table.header)
    patches = join(rows, patch)
    if once:
        stated = _stated(plan, rows)[patches.index]
        patches["hosts"] = stated if plan.hosts else stated + patches["parasitised"]
    if "density" in rows:
        density = rows["density"][rows["hosts"] > 0]
        odd = density.index[density != density.groupby(patch).transform("first")]
        faults.add(odd, headings["density"], "an earlier row of this patch has another density")
    check_possible(patches, headings, faults)
    if len(patches) < len(rows):
        done = "Counted each patch's hosts once, and added up" if once else "Added up the hosts and"
        made = f"{counted(len(rows), 'row')} make {counted(len(patches), 'patch', 'patches')}"
        table.notes.append(f"{done} the parasitised: {made}.")
    return rows, patches


def notice_spellings(table: Table, positions: list[int]) -> None:
    """Add a caution for labels that are blank, or that differ only in their capitals."""
    for i in positions:
        heading, labels = table.header.cells[i], table.cells[i]
        distinct = labels.drop_duplicates()
        if len(twins := distinct[distinct.map(str.casefold).duplicated(keep=False)]):
            table.cautions.append(f"In {heading!r}, {some(map(repr, twins))} were kept apart.")
        if len(blank := labels.index[np.isin(labels, ["", *DITTO])]):
            table.cautions.append(
                f"Column {heading!r} is empty in {row_list(blank)}, which make their own group. "
                f"If each label stands only in its first row, give --fill-down {typed(heading)}."
            )
