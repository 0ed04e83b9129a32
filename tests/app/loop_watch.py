"""For ``panel serve --setup``: note the CPU time of each long callback of the event loop.

That is how long the callback would stop every page on an idle machine, however busy this one is.
"""

import os
import time
from asyncio.events import Handle

_run = Handle._run


def _timed(handle):
    start = time.thread_time()
    _run(handle)
    if (took := time.thread_time() - start) > 0.005:
        with open(os.environ["LOOP_LOG"], "a") as log:
            print(took, file=log)


Handle._run = _timed
