"""Handlers for Ctrl-C and an alarm that end the process at once, whatever it is doing.

Python runs its own handlers only between bytecodes, so a long call into numpy or a library would hold back Ctrl-C and
the time limit. These use only calls that are safe in a handler, on text that was prepared beforehand. They are for a
program that owns its process; the library never installs them.
"""

import cython
from cython.cimports.netflow_cli.solvers.base.structures.system import (
    INTERRUPT,
    TERMINATION,
    catch_interrupts,
    exit_process,
    remove_file,
    set_alarm,
    write_text,
)

Ending = cython.struct(
    output=cython.p_char,
    output_length=cython.size_t,
    message=cython.p_char,
    message_length=cython.size_t,
    code=cython.int,
)

# About three years, in seconds. Some systems' timers refuse more.
_LONGEST_ALARM = 1e8

_interrupt = cython.declare(Ending)
_alarm = cython.declare(Ending)
_unfinished = cython.declare(cython.p_char[4])
# A handler may be reading any text that it was ever given, so none is freed.
_texts: list[bytes] = []


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _end(event: cython.int) -> cython.void:
    slot: cython.int
    for slot in range(4):
        if _unfinished[slot] != cython.NULL:
            remove_file(_unfinished[slot])
    if event == TERMINATION:
        return
    ending: Ending = _interrupt if event == INTERRUPT else _alarm
    failed: cython.bint = ending.output_length and not write_text(1, ending.output, ending.output_length)
    if not write_text(2, ending.message, ending.message_length) and failed:
        exit_process(1)
    exit_process(ending.code)


@cython.cfunc
def _ending(output: bytes, message: bytes, code: cython.int) -> Ending:
    _texts.extend((output, message))
    return Ending(output, len(output), message, len(message), code)


def exit_on_interrupt(message: bytes, code: int) -> None:
    """On Ctrl-C, write the message to standard error and exit. A signal that is being ignored stays so."""
    global _interrupt
    _interrupt = _ending(b"", message, code)
    catch_interrupts(_end)


def exit_after(seconds: float, output: bytes, message: bytes, code: int) -> None:
    """When the time is up, write to standard output and error and exit. This replaces any earlier alarm."""
    global _alarm
    cancel_alarm()
    _alarm = _ending(output, message, code)
    set_alarm(_end, max(1, int(min(seconds, _LONGEST_ALARM) * 1e6)))


def cancel_alarm() -> None:
    set_alarm(_end, 0)


def remove_on_exit(paths: list[bytes]) -> None:
    """Name the unfinished files, at most four, that a signal must not leave behind."""
    _texts.extend(paths)
    slot: cython.int
    for slot in range(4):
        _unfinished[slot] = cython.NULL
        if slot < len(paths):
            path: bytes = paths[slot]
            _unfinished[slot] = path
