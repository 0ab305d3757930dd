"""`python -m dosx`."""

from ._command import main

main()
