"""The error for anything that a user got wrong."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Its message is whole: it names the cause, and is shown with no traceback."""


def nearest(word: str, known: Iterable[str]) -> str:
    return difflib.get_close_matches(word.lower(), list(known), n=1, cutoff=0)[0]
