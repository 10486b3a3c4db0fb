"""The yardstick for the pipeline: a Prefect flow of 49 subflows with four empty tasks each."""

import os
import sys

os.environ.update(
    PREFECT_HOME=sys.argv[1],
    PREFECT_LOGGING_LEVEL="WARNING",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS="300",
    PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE="1000",
    PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE="1000",
    DO_NOT_TRACK="true",
)

from prefect import flow, task
from prefect.cache_policies import NO_CACHE


@task(cache_policy=NO_CACHE)
def nothing():
    pass


@flow
def day():
    for _ in range(4):
        nothing()


@flow
def days():
    for _ in range(49):
        day()


days()
