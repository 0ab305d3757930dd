"""The `dosx` command."""

import os
import shutil
import signal
import sys

from . import _native


def main() -> None:
    # The command handles Ctrl-C itself.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    program = shutil.which(sys.argv[0]) or shutil.which("dosx")
    sys.exit(_native.command(program and os.path.abspath(program), ["dosx", *sys.argv[1:]]))
