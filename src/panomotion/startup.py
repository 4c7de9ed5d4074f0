"""For whole programs: a command, or a job of the pipeline."""

import atexit
import gc


def collect_rarely() -> None:
    """Importing torch makes a million objects. Searching them for garbage, then and at the exit, costs a second."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
