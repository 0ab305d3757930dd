"""Exceptions and warnings."""

import os
import re
import sys
import warnings


class Error(Exception):
    """Why a call gave no answer. A file that cannot be read or written raises `OSError` instead."""


class InputError(Error, ValueError):
    """The input or an option is wrong. The text names the cause and the way out."""


class LimitError(Error):
    """The time or the memory ran out before there was an answer."""


class SelfCheckError(Error):
    """Two things that must agree do not, so no result is given."""


class DosxWarning(UserWarning):
    """Something that the user should know about the input or the result."""


for _kind in (Error, InputError, LimitError, SelfCheckError, DosxWarning):
    _kind.__module__ = "dosx"

_KEYWORDS = {
    "format": "input_format",
    "max_size": "max_input_size",
    "used_variables_only": 'variables="used"',
}


def with_keywords(text: str) -> str:
    """The library names a setting as "option `name: value`". Here it is a keyword argument."""

    def keyword(match: re.Match[str]) -> str:
        name = _KEYWORDS.get(match[1], match[1])
        return f'`{name}="{match[2]}"`' if match[2] else f"`{name}`"

    return re.sub(r"option `(\w+)(?:: ([^`]+))?`", keyword, text)


def made(kind: str, text: str) -> Error:
    """For the native part."""
    return {own.__name__: own for own in (InputError, LimitError, SelfCheckError)}[kind](with_keywords(text))


def warn(text: str) -> None:
    """Warns at the line that called the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warnings.warn(with_keywords(text), DosxWarning, stacklevel=level)
