"""Processes that a test can interrupt as a user would, on any system."""

import signal
import subprocess
import sys

import pytest

WINDOWS = sys.platform == "win32"
needs_posix = pytest.mark.skipif(WINDOWS, reason="needs a POSIX shell, signals or links")

# Ctrl-C goes to every process of a console, so a helper joins the console of its target.
PRESS_CTRL_C = """
import ctypes, sys
system = ctypes.WinDLL("kernel32")
system.FreeConsole()
assert system.AttachConsole(int(sys.argv[1]))
system.SetConsoleCtrlHandler(None, True)
assert system.GenerateConsoleCtrlEvent(0, 0)
"""


def interruptible(words, **options):
    """A process that heeds Ctrl-C even if the tests run in the background, and gets it alone."""
    if WINDOWS:
        import ctypes

        ctypes.WinDLL("kernel32").SetConsoleCtrlHandler(None, False)
        options["creationflags"] = subprocess.CREATE_NO_WINDOW
    return subprocess.Popen([str(word) for word in words], **options)


def press_ctrl_c(process):
    if WINDOWS:
        subprocess.run([sys.executable, "-c", PRESS_CTRL_C, str(process.pid)], check=True)
    else:
        process.send_signal(signal.SIGINT)
