"""Sentences on the page. Streamlit renders Markdown almost everywhere, and users' text is not."""

import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import streamlit as st

from pathscope import InputError
from pathscope.notices import gathered

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Links, emoji and arrows are found after escapes are removed, so these need breaking up.
_STILL_ACTIVE = re.compile(r"(:(?=\S)|(?<=www)(?=\.)|@|[-<>~](?=[-=>]))", re.IGNORECASE)
_WORD_JOINER = "\u2060"


class Halt(Exception):
    """Ends a page that needs an answer before it has a result. Its arguments are notices."""


def literal(text: object) -> str:
    """Markdown that shows `text` as it is."""
    broken = _STILL_ACTIVE.sub(rf"\1{_WORD_JOINER}", " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\1", broken)


def show_sentence(sentence: str, scores: str) -> None:
    """Show what the model at the cursor says, over a line of its scores."""
    with st.container(key="model_sentence", gap="xsmall"):
        st.markdown(f"**{literal(sentence)}**")
        st.caption(literal(scores))


def show_notices(notices: Iterable[str]) -> None:
    lines = [literal(notice) for notice in gathered(notices)]
    if lines:
        st.info("\n".join(f"- {line}" for line in lines) if len(lines) > 1 else lines[0])


def show_error(error: object) -> None:
    st.error(literal(error))


@contextmanager
def errors_as_sentences() -> Iterator[None]:
    """Show whatever is raised inside as a message on the page, instead of a traceback."""
    try:
        yield
    except Halt as halt:
        show_notices(halt.args)
    except InputError as error:
        show_error(error)
    except MemoryError:
        show_error("This needs more memory than the computer has. Use fewer columns or rows.")
    except Exception:
        logging.getLogger("pathscope").exception("A page failed")
        show_error(
            "Pathscope failed here, through no fault of yours. Your data and choices are kept. "
            "The terminal that runs it has the details for a bug report."
        )
