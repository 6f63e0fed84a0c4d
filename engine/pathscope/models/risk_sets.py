"""Who is at risk at each event time, and sums over them in one pass through the rows.

A slot is one event time in one stratum. A term is one factor of the partial likelihood: Breslow's
rule has one for each slot, and Efron's one for each tied event, with more of the tied rows gone.
"""

from typing import NamedTuple

import numpy as np

from pathscope.arrays import Bools, Floats, Ints
from pathscope.compiling import compiled
from pathscope.models.response import Response

TIES = {"efron": "Efron", "breslow": "Breslow"}


class RiskSets(NamedTuple):
    """Slots run by stratum, and then by time. A row is at risk from its first to its last."""

    first: Ints
    last: Ints  # below `first` for a row that is never at risk
    is_event: Bools
    times: Floats  # by slot, as are the next two
    strata: Ints
    opens: Bools  # the first of its stratum
    slots: Ints  # by term, as are the next two
    gone: Floats  # the share of the tied rows that has left
    weights: Floats


def risk_sets(response: Response, w: Floats) -> RiskSets:
    assert response.status is not None
    is_event = response.status == 1
    strata = np.zeros(len(w), dtype=np.int64) if response.strata is None else response.strata
    times = np.unique(response.y[is_event])
    base = strata * (len(times) + 1)
    ends = base + np.searchsorted(times, response.y, "right")
    begins = (
        base if response.entry is None else base + np.searchsorted(times, response.entry, "right")
    )
    keys, tied = np.unique(ends[is_event], return_counts=True)
    first, last = np.searchsorted(keys, begins, "right"), np.searchsorted(keys, ends, "right") - 1
    slot_strata, places = np.divmod(keys, len(times) + 1)

    terms = tied if response.ties == "efron" else np.ones(len(keys), dtype=np.int64)
    slots = np.repeat(np.arange(len(keys)), terms)
    gone = (np.arange(len(slots)) - (terms.cumsum() - terms)[slots]) / terms[slots]
    weights = (np.bincount(last[is_event], w[is_event], len(keys)) / terms)[slots]
    opens = np.diff(slot_strata, prepend=-1) > 0
    return RiskSets(
        first, last, is_event, times[places - 1], slot_strata, opens, slots, gone, weights
    )


@compiled
def sum_over_rows(sets: RiskSets, values: Floats) -> Floats:
    """From (k, n) to (k, terms): each row of values, summed over each term's risk set."""
    sums = np.empty((len(values), len(sets.slots)))
    for k in range(len(values)):
        at_risk, tied = np.zeros(len(sets.times)), np.zeros(len(sets.times))
        for i in range(len(sets.first)):
            first, last = sets.first[i], sets.last[i]
            if last >= first:
                at_risk[last] += values[k, i]
                tied[last] += values[k, i] * sets.is_event[i]
                if not sets.opens[first]:
                    at_risk[first - 1] -= values[k, i]
        for slot in range(len(at_risk) - 1, 0, -1):
            if not sets.opens[slot]:
                at_risk[slot - 1] += at_risk[slot]
        for term in range(len(sets.slots)):
            sums[k, term] = at_risk[sets.slots[term]] - sets.gone[term] * tied[sets.slots[term]]
    return sums


@compiled
def sum_over_terms(sets: RiskSets, values: Floats) -> Floats:
    """From (k, terms) to (k, n): each row's sum over the terms in whose risk sets it is."""
    sums = np.zeros((len(values), len(sets.first)))
    for k in range(len(values)):
        so_far, missed = np.zeros(len(sets.times)), np.zeros(len(sets.times))
        for term in range(len(sets.slots)):
            so_far[sets.slots[term]] += values[k, term]
            missed[sets.slots[term]] += sets.gone[term] * values[k, term]
        for slot in range(1, len(so_far)):
            if not sets.opens[slot]:
                so_far[slot] += so_far[slot - 1]
        for i in range(len(sets.first)):
            first, last = sets.first[i], sets.last[i]
            if last >= first:
                before = 0.0 if sets.opens[first] else so_far[first - 1]
                sums[k, i] = so_far[last] - before - missed[last] * sets.is_event[i]
    return sums
