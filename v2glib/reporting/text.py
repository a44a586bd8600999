"""Numbers and text as reports, tables and spreadsheets should get them."""

import math
import re
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from v2glib.steps import DAYS_PER_YEAR


def number(value: Any, decimals: int | None = None) -> str:
    """A table cell: thousands marked, three significant digits unless `decimals` is given."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.isna(value):
        return "–"
    if not isinstance(value, Real):
        return str(value)
    if decimals is None:
        size = abs(float(value))
        whole = isinstance(value, Integral) or not 1e-9 < size < math.inf
        decimals = 0 if whole else min(max(2 - math.floor(math.log10(size)), 0), 6)
    return f"{float(value):z,.{decimals}f}"


def counted(count: int, noun: str) -> str:
    """Such as "1 day" or "1,200 days"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def scaled_to_a_year(days: int) -> str:
    """The warning that yearly figures need if they come from a shorter run; else nothing."""
    span = counted(days, "day")
    warning = f"Yearly figures are scaled up from {span}, which need not be typical."
    return warning if days < DAYS_PER_YEAR else ""


def without_colour(text: str) -> str:
    """`text` without a terminal's escape codes."""
    return re.sub(r"\x1b\[[0-9;]*[A-Za-z]", "", text)


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write `frame` without its index, so that no spreadsheet takes its text for a formula."""
    path.parent.mkdir(parents=True, exist_ok=True)
    frame = frame.rename(columns=_inert)
    text = frame.select_dtypes(exclude=["number", "bool", "datetime", "datetimetz"])
    frame[text.columns] = text.map(_inert)
    frame.to_csv(path, index=False, float_format="%.10g", lineterminator="\n")


def _inert(value: Any) -> Any:
    """Text that starts like a formula gets an apostrophe. A plain number, such as an id, stays."""
    if not isinstance(value, str) or re.fullmatch(r"[-+][0-9]+(\.[0-9]+)?", value):
        return value
    if re.match(r"-[0-9][0-9.,]*([ %]|$)", value):
        return "−" + value[1:]  # in a quantity such as -5 %, a true minus sign reads the same
    return "'" + value if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
