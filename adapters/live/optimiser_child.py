"""The optimiser's end of `optimiser_process`."""

import ctypes
import os
import pickle
import signal
import sys
import threading
import traceback
from queue import SimpleQueue
from typing import Any, BinaryIO

from adapters.live.optimiser_process import LENGTH_BYTES, frame
from dispatcher.core.events import OptimiserFailed

_PR_SET_PDEATHSIG = 1
# Compiling is put behind dispatch only a little, or on a busy computer the first plan would take minutes.
_NICENESS_TO_START, _MORE_NICENESS_TO_SEARCH = 2, 10


def main(parent: int) -> None:
    _die_with(parent)
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a stray print must not garble an answer
    questions: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(questions,), daemon=True).start()
    _give_way(_NICENESS_TO_START)
    pickle.loads(questions.get()).warm_up()
    _give_way(_MORE_NICENESS_TO_SEARCH)
    _send(answers, None)
    while True:
        _send(answers, _answer(*pickle.loads(questions.get())))


def _answer(reoptimiser: Any, *question: Any) -> object:
    try:
        return reoptimiser.answer(*question)
    except Exception as fault:
        traceback.print_exc()
        return OptimiserFailed(at=0, cause=f"the optimiser failed ({type(fault).__name__}); see the log")


def _listen(questions: SimpleQueue[bytes]) -> None:
    """The pipe closes when the service ends, however it ends."""
    with os.fdopen(os.dup(sys.stdin.fileno()), "rb") as pipe:
        while length := int.from_bytes(pipe.read(LENGTH_BYTES)):
            questions.put(pipe.read(length))
    os._exit(0)


def _send(answers: BinaryIO, value: object) -> None:
    answers.write(frame(value))
    answers.flush()


def _die_with(parent: int) -> None:
    """On Linux this ends even a process that hangs too hard to notice its pipe."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(0)


def _give_way(niceness: int) -> None:
    if hasattr(os, "nice"):
        os.nice(niceness)


if __name__ == "__main__":
    main(int(sys.argv[1]))
