"""Runs a night in copies of a workspace, and kills each with SIGKILL at a later write than the one before.

Usage: killed_night.py WORKSPACE DATE. Copy N is WORKSPACE-N; the last is the one whose night had no more writes.
Each night is a fork of this process, so that Prefect is imported only once.
"""

import gc
import itertools
import os
import shutil
import signal
import sys

import fastapi  # noqa: F401

import learnroute.cli.operating
import learnroute.flows.nightly  # noqa: F401
from learnroute.cli.main import main


def die_at(step, home):
    writes = itertools.count(1)

    def hook(event, arguments):
        ours = event in ("os.rename", "os.remove") and str(arguments[0]).startswith(home)
        # Not the renaming of what can be recomputed, nor the tidying of lock files.
        if ours and not any(part in str(arguments[0]) for part in ("/cache/", ".lock")) and next(writes) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(hook)


if __name__ == "__main__":
    gc.freeze()  # or each fork copies all memory as it collects garbage
    for step in itertools.count(1):
        copy = f"{sys.argv[1]}-{step}"
        shutil.copytree(sys.argv[1], copy)
        if not (child := os.fork()):
            die_at(step, copy)
            os._exit(main(["nightly", "--date", sys.argv[2], "--home", copy]))
        if (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])) != -signal.SIGKILL:
            sys.exit(status)
