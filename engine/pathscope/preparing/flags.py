"""Columns that flag another's non-detects, and the signs that one has been misread."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats
from pathscope.data.levels import level_name
from pathscope.preparing.cells import distinct_levels
from pathscope.preparing.limits import NOT_DETECTED

_UNDER = frozenset({"1", "true", "t", "yes", "y", "<", "u", "uj", "censored"})
_DETECTED = frozenset({"0", "false", "no", "n", "=", "detected"})
_MANY_DETECTED, _LOWEST = 30, 10


def flagged_rows(flag: pd.Series, wanted: Sequence[object]) -> Bools:
    """The rows whose flag is among the `wanted`, or else a usual one for a non-detect."""
    levels, places = distinct_levels(flag)
    levels = [level.strip().casefold() for level in levels]
    if names := {level_name(level).strip().casefold() for level in wanted}:
        is_so = [level in names for level in levels]
    else:
        is_so = [level in _UNDER or bool(NOT_DETECTED.fullmatch(level)) for level in levels]
    return np.array([*is_so, False])[places]


def tells_rows_apart(flag: pd.Series) -> bool:
    """Whether a flag varies, other than between "detected" and a gap."""
    levels, places = distinct_levels(flag)
    if len(levels) == 1:
        return bool((places < 0).any()) and levels[0].casefold() not in _DETECTED
    return bool(levels)


def seem_detected(limits: Floats, detected: Floats) -> bool:
    """Whether the supposed limits look like measurements. True limits are few, and low."""
    if len(np.unique(limits)) <= max(2, len(np.unique(detected))):
        return False
    return not len(detected) or bool(np.median(limits) > np.median(detected))


def seem_divided(limits: Floats, detected: Floats) -> bool:
    """Whether many detected values stop short of the lowest limit by a factor of about √2."""
    if len(detected) < _MANY_DETECTED or not len(limits):
        return False
    lowest = np.sort(detected)[:_LOWEST]
    return bool(1.3 < lowest[0] / limits.min() < 1.6 and lowest[-1] < 1.25 * lowest[0])
