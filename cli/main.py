"""The entry point: parse, run one command, and turn errors into messages and exit codes."""

import gc
import io
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from learnroute.cli.parser import build_parser
from learnroute.domain.errors import InputError, ServiceError

OK, FAILED, BAD_INPUT, INFEASIBLE, ATTENTION, INTERRUPTED = 0, 1, 2, 3, 4, 130

log = logging.getLogger("learnroute")


def printable(message: str) -> str:
    """Messages quote users' files, which must not get to drive the terminal."""
    return "".join(c if c.isprintable() else " " for c in message)


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = {logging.WARNING: "Warning: ", logging.ERROR: "Error: "}.get(record.levelno, "")
        print(prefix + printable(record.getMessage()), file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    log.handlers, log.propagate = [_ToStandardError()], False
    log.setLevel(logging.INFO)
    options = build_parser().parse_args(arguments)
    module, name = options.handler.split(":")
    try:
        # Only the chosen command's libraries are loaded.
        return int(getattr(import_module(f"learnroute.cli.{module}"), name)(options) or OK)
    except InputError as error:
        log.error("%s", error)
        return BAD_INPUT
    except BrokenPipeError:  # as in `learnroute export routes | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return OK
    except (ServiceError, OSError) as error:
        log.error("%s", error)
        return FAILED
    except MemoryError:
        log.error("Out of memory. What was stored before is intact.")
        return FAILED
    except KeyboardInterrupt:
        log.info("Interrupted. Run the same command again to carry on.")
        return INTERRUPTED


def _reserve_standard_output() -> None:
    """Send what compiled libraries and child processes print to standard error. HiGHS prints even if told not to."""
    if sys.stdout and sys.stderr:  # a service may have closed either
        ours = os.dup(1)
        os.dup2(2, 1)
        sys.stdout = os.fdopen(ours, "w", buffering=1 if getattr(sys.stdout, "write_through", False) else -1)


def run() -> None:
    # Our matrices are small and days run side by side, so BLAS threads would only fight over the cores.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Arrow's default allocator reserves gigabytes of address space, which fails under `ulimit -v`.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Importing Prefect and MLflow makes millions of objects, which the collector would go through again and again.
    gc.set_threshold(100_000)
    _reserve_standard_output()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    sys.exit(main())
