"""The `tertium` program."""

import signal
import sys

from ._native import run_program


def main() -> int:
    # The program has its own ways with Ctrl-C, and Python's handler would never get to run.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_program(["tertium", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
