"""Questions that the numbers raise: of rows that dwarf the rest, and of classes that are pooled.

Each compares the readings under two ways to take the table. The calculator does the same for D.
"""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from parasitoids.field._patches import MIN_PATCHES, NotEstimableError
from parasitoids.field.counts._columns import USUAL, Plan
from parasitoids.field.counts._patches import codes, join
from parasitoids.field.counts._rows import row_question
from parasitoids.field.cv2 import fit_cv2
from parasitoids.field.stability import fit_stability
from parasitoids.field.tables._cells import is_missing, is_number
from parasitoids.field.tables._headers import is_proportion
from parasitoids.field.tables._messages import TableError, row_list, some
from parasitoids.field.tables._table import Table
from parasitoids.field.tables.writing import typed

#: A row dwarfs the rest if it is over this many times as large as any of them.
_DWARFS = 3
#: "A few rows" are three, or this share of them.
_FEW = 0.1
_NINES = [10**digits - 1 for digits in range(2, 16)]
#: The standard normal deviate beyond which classes clearly differ: one chance in a hundred.
_CLEARLY = 2.33
_YEAR_OR_DATE = re.compile(r"(19|20)\d\d(-\d\d-\d\d)?|\d\d?[./]\d\d?[./](19|20)?\d\d")


def _reading(patches: pd.DataFrame, of_cv2: bool = False) -> str:
    try:
        return (fit_cv2(**patches) if of_cv2 else fit_stability(**patches)).reading
    except NotEstimableError:
        return "no estimate"


def _change(one: pd.DataFrame, other: pd.DataFrame, group: pd.Series) -> str:
    """Say how the reading of some group changes between two sets of patches, if it does."""
    others = dict(list(other.groupby(group)))
    for key, patches in one.groupby(group):
        if key in others and not patches.equals(others[key]):
            before, after = _reading(patches), _reading(others[key])
            if before != after and "no estimate" not in (before, after):
                return f'the reading goes from "{before}" to "{after}"'
    return ""


def ask_about_giants(
    table: Table, plan: Plan, rows: pd.DataFrame, patches: pd.DataFrame, sure: Collection[int]
) -> None:
    """Stop at a code such as 999, or at a few rows that dwarf the rest and alter the reading."""
    values = table.loose_numbers(plan.counts + plan.density)
    nines = values.isin(_NINES)
    is_coded = (nines & (values > 2 * values.mask(nines).max())).any(axis=1)
    if coded := set(rows.index[is_coded]) - set(sure):
        raise row_question(table, coded, f'The nines in {row_list(coded)} may mean "missing".')
    # Patches count by their density, if it was measured apart.
    sizes = rows.get("density", rows["hosts"])[rows["hosts"] > 0].sort_values(ascending=False)
    largest = sizes.to_numpy()[: 1 + max(3, int(_FEW * len(sizes)))]
    gaps = np.flatnonzero(largest[:-1] > _DWARFS * largest[1:])
    if gaps.size and (giants := set(sizes.index[: gaps[-1] + 1]) - set(sure)):
        patch = codes(table, plan.by + plan.patch) if plan.patch else rows.index.to_series()
        without = patches[~patch[patches.index].isin(patch[list(giants)])]
        # Groups may be combined, so the whole table's reading counts as well as each group's.
        change = _change(patches, without, codes(table, plan.by))
        if change := change or _change(patches, without, codes(table, [])):
            doubt = f"The rest are dwarfed by {row_list(giants)}, without which {change}."
            raise row_question(table, giants, doubt)


def ask_about_columns(
    table: Table, plan: Plan, rows: pd.DataFrame, patches: pd.DataFrame, pooled: list[int]
) -> None:
    """Stop if an unused column parts the patches, or their rows, and that alters the reading."""
    group, patch = codes(table, plan.by), codes(table, plan.by + plan.patch)
    counts = plan.used + table.header.matches(USUAL["unparasitised"])
    were_added = len(rows) > len(patches) and rows["hosts"].sum() == patches["hosts"].sum()
    for i, heading in enumerate(table.header.cells):
        if i in counts + plan.by + plan.patch + pooled or is_proportion(heading) or not heading:
            continue
        # A label may stand only in the first of its rows.
        labels = table.carry_down(i, table.cells[i].map(is_missing))
        if not 1 < labels.nunique() <= len(rows) / 2:
            continue
        apart = typed(*(table.header.cells[j] for j in (*plan.by, i)))
        answers = f"If so: --pool {typed(*(table.header.cells[j] for j in (*pooled, i)))}\n"
        answers += f"If they are several populations or times: --by {apart}"
        if plan.patch and not (labels.groupby(patch).nunique() == 1).all():
            if were_added and _is_outer(labels, i < min(plan.patch)):
                names = typed(heading, *(table.header.cells[j] for j in plan.patch))
                doubt = f"Rows that differ in {heading!r} were put together as one patch"
                split = join(rows, codes(table, [*plan.by, *plan.patch, i]))
                if change := _change(patches, split, group):
                    raise TableError(
                        f"{doubt}. Apart, {change}. Are they one patch at one time?\n"
                        f"{answers}\nIf the names start afresh in each: --patch {names}"
                    )
                table.cautions.append(f"{doubt}. If they are not, use --patch {names}.")
        elif doubt := _pooling(table, patches, labels[patches.index], group):
            raise TableError(f"{doubt} Are they one population at one time?\n{answers}")


def _is_outer(labels: pd.Series, stands_before: bool) -> bool:
    """Say whether a column seems to name sites or times, and not the parts of a patch."""
    in_blocks = (labels != labels.shift()).sum() == labels.nunique()
    return stands_before or in_blocks or all(map(_YEAR_OR_DATE.fullmatch, set(labels)))


def _pooling(table: Table, patches: pd.DataFrame, labels: pd.Series, group: pd.Series) -> str:
    """Return the doubt, if risk reads as uneven enough only when these classes are pooled."""
    sizes, patches = labels.value_counts(), patches[patches["hosts"] > 0]
    # Numbers with rare values are a measurement. So are those that are 0 just where no host was
    # parasitised, such as the species of wasp that emerged.
    is_outcome = (labels[patches.index] == "0").equals(patches["parasitised"] == 0)
    is_measured = sizes.min() < 3 or (is_outcome and "0" in sizes and len(sizes) > 2)
    if len(sizes) > len(patches) / MIN_PATCHES or (
        is_measured and all(map(is_number, sizes.index))
    ):
        return ""
    between = _between(patches, labels[patches.index], group[patches.index])
    heading = table.header.cells[labels.name]
    said = f"Parasitism differs between the classes of {heading!r} ({some(sorted(sizes.index), 4)})"
    indices, undecided = [], False
    for key, whole in patches[group[patches.index].isin(between.index)].groupby(group):
        classes = [each for _, each in whole.groupby(labels)]
        fit = fit_stability(**whole)
        # Within classes, f (1 − f) is smaller by the share between them, and D is larger.
        within = max(1 - between[key], 1e-9)
        indices.append([fit.bounds[1], fit.bounds[1] / within])
        if fit.reading == "stable":
            if fit.interval[1] >= within or "unstable" in map(_reading, classes):
                return f'{said}, and the reading is "stable" only when they are pooled.'
        elif fit.reading == "cannot tell":
            undecided = True
            above = (_reading(each, of_cv2=True) == "above 1" for each in [whole, *classes])
            if next(above) and not all(above):
                return f'{said}, and CV² is "above 1" only when they are pooled.'
    # Groups that each cannot tell may yet be combined.
    if len(indices) > 1 and (means := np.mean(indices, axis=0))[0] < 1 <= means[1]:
        return f"{said}, and the groups' mean D is below 1 only when they are pooled."
    if undecided:
        table.cautions.append(f"{said}, and that counts as uneven risk.")
    return ""


def _between(patches: pd.DataFrame, labels: pd.Series, group: pd.Series) -> pd.Series:
    """Return the share of each group's f (1 − f) that lies between classes, unless it is chance."""
    weight = patches.get("density", patches["hosts"])
    weight = weight / weight.groupby(group).transform("sum")
    fraction = patches["parasitised"] / patches["hosts"]
    mean = (weight * fraction).groupby(group).transform("sum")
    in_class = [x.groupby([group, labels]).transform("sum") for x in (weight * fraction, weight)]
    parts = {
        "between": weight * (in_class[0] / in_class[1] - mean) ** 2,
        "scatter": weight * (fraction - mean) ** 2,
        "squares": weight**2,
        "whole": weight * mean * (1 - mean),
    }
    sums = pd.DataFrame(parts).groupby(group).sum()
    sums = sums[(sums["scatter"] > 1e-12) & (group.value_counts()[sums.index] >= MIN_PATCHES)]
    freedom = (labels.groupby(group).nunique()[sums.index] - 1).sum()
    # By chance alone this follows χ², whose limit is from Wilson and Hilferty's formula.
    chi_squared = (sums["between"] / (sums["scatter"] * sums["squares"])).sum()
    spread = 2 / (9 * max(freedom, 1))
    if not freedom or chi_squared <= freedom * (1 - spread + _CLEARLY * spread**0.5) ** 3:
        return pd.Series()
    return sums["between"] / sums["whole"] * (1 - freedom / chi_squared)
