"""What each of OpenPnP's events calls. These files run in its Jython 2.7, and decide nothing.

Each event may run in an interpreter of its own, so no module here keeps any state.
"""

import hp110_hooks as hooks
from hp110_wire import ABSENT, Absent, Wire
from java.lang import RuntimeException


def on_start(folder, machine, gui, job):
    found = hooks.differences(machine.getPnpJobProcessor())
    if found:
        raise RuntimeException(hooks.OTHER_VERSION % ("it differs in " + ", ".join(found)))
    # Only now, as it builds on classes that another version may lack.
    from hp110_session import PauseJob, Session

    try:
        Session(folder, machine, gui, job)
    except Absent:
        raise RuntimeException(ABSENT)
    except PauseJob as pause:
        raise RuntimeException(pause.args[0])


def on_error(folder, machine, error):
    session = running(machine)
    if session:
        session.failed(error)
        return
    try:
        wire = Wire(folder)
    except Absent:
        return
    wire.tell({"type": "unfit", "cause": hooks.message_of(error)})
    wire.close()


def on_feeder_fault(machine, error):
    session = running(machine)
    if session:
        session.cause = hooks.message_of(error)


def running(machine):
    processor = machine.getPnpJobProcessor()
    listeners = hooks.field(processor, "textStatusListeners")
    for listener in listeners.get(processor) if listeners else ():
        if hasattr(listener, "is_hp110") and listener.open:
            return listener
    return None
