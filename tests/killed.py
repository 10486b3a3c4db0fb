"""Runs a command in copies of a workspace, and kills each with SIGKILL at a later write than the one before.

Usage: killed.py WORKSPACE COMMAND…  Copy N is WORKSPACE-N; the last is the one whose command had no more writes.
Each run is a fork of this process, so that the libraries are imported only once.
"""

import gc
import itertools
import os
import shutil
import signal
import sys
from importlib import import_module

from learnroute.cli.main import main

LIBRARIES = {
    "nightly": ("fastapi", "learnroute.cli.operating", "learnroute.flows.nightly"),
    "forget": ("learnroute.api.changes.forgetting",),
}


def die_at(step, home):
    writes = itertools.count(1)

    def hook(event, arguments):
        ours = event in ("os.rename", "os.remove", "os.link") and str(arguments[0]).startswith(home)
        # Not the renaming of what can be recomputed, nor the tidying of lock files.
        if ours and not any(part in str(arguments[0]) for part in ("/cache/", ".lock")) and next(writes) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(hook)


if __name__ == "__main__":
    home, *command = sys.argv[1:]
    for library in ("learnroute.api.changes.ingesting", "learnroute.cli.changes", *LIBRARIES.get(command[0], ())):
        import_module(library)
    gc.freeze()  # or each fork copies all memory as it collects garbage
    for step in itertools.count(1):
        copy = f"{home}-{step}"
        shutil.copytree(home, copy)
        if not (child := os.fork()):
            die_at(step, copy)
            os._exit(main([*command, "--home", copy]))
        if (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])) != -signal.SIGKILL:
            sys.exit(status)
