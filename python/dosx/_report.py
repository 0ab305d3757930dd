"""Reports, which are plain data."""

import json
import os
from typing import Any

from . import _native
from ._job import Path


def is_picture(path: Path) -> bool:
    return os.fsdecode(path).lower().endswith((".svg", ".png", ".pdf"))


class Report(dict[str, Any]):
    """The JSON that a command writes. Its keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None

    def save(self, path: Path) -> None:
        """Writes it atomically."""
        _native.write_file(os.fsdecode(path), json.dumps(self, indent=2).encode() + b"\n")
