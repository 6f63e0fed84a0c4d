"""Sidebar controls for what a response needs besides its own column."""

import math
import re

from pages.widgets.form import Form
from pages.widgets.messages import Halt
from pages.widgets.roles import require_events
from pathscope.errors import InputError, quote
from pathscope.models.families import POISSON
from pathscope.models.family import Family
from pathscope.models.several import MGAUSSIAN

_MOST_TIMES = 12
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


def choose_outcome(form: Form, family: Family) -> None:
    """Ask for the roles without which this kind of response has no fit, or a misleading one."""
    if family is MGAUSSIAN:
        if not form.choose("other_responses"):
            raise Halt("Choose the other measurements under “Also explain”, at the side.")
    elif family is POISSON:
        form.choose("person_time")
    elif family.has_times:
        if form.choose("status") is None:
            raise Halt(f"Choose the status that goes with {quote(form['response'])}, at the side.")
        require_events(form)


def choose_survival(form: Form) -> None:
    taken = form.taken()  # the time of entry may also be the strata
    form.choose("entry")
    form.choose("strata", without=taken)
    form.show("ties")
    help = "In the units of the response, such as 365, 730."
    text = form.choices.text(
        form.key("times"), "Predict survival at", "", placeholder="Round times", help=help
    )
    form["times"] = _times(text)


def _times(text: str) -> list[float]:
    """Parse a list of times. A comma before exactly three digits may separate thousands."""
    words = [word.strip(",") for word in text.replace(";", " ").split()]
    if len(words) == 1 and _THOUSANDS.fullmatch(word := words[0]):
        raise InputError(
            f"Under “Predict survival at”, is {quote(word)} one time or several? Type "
            f"{word.replace(',', '')} for one, or {word.replace(',', ', ')} for several."
        )
    words = [word.replace(",", "" if _THOUSANDS.fullmatch(word) else " ") for word in words]
    try:
        times = [float(word) for word in " ".join(words).split()]
    except ValueError:
        times = [math.nan]
    if len(times) > _MOST_TIMES or not all(0 <= time < math.inf for time in times):
        raise InputError(
            f"“Predict survival at” takes up to {_MOST_TIMES} times, such as 1, 5, 10, and not "
            f"{quote(text)}."
        )
    return times
