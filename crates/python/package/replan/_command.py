"""The `replan` command."""

import os
import shutil
import signal
import sys

from replan import _native


def main() -> None:
    """Runs the command line's own code, and ends the process."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    program = os.path.abspath(shutil.which(sys.argv[0]) or sys.argv[0])
    # Work that has overrun its time limit may still be running.
    os._exit(_native.command(sys.argv, program))
