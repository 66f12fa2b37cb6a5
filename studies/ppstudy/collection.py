"""Python's cycle collector, in the processes that are ours alone: commands and their workers."""

import atexit
import gc


def collect_rarely() -> None:
    """Imports and a block's cases make many objects that last, and scanning them finds nothing.

    So large arrays must not wait in reference cycles.
    """
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)  # a process that is ending need not look for garbage
