"""Databases as an earlier MLflow left them."""

import sqlite3
from contextlib import closing


def revision_of(file):
    with closing(sqlite3.connect(file)) as database:
        return database.execute("select version_num from alembic_version").fetchone()[0]


def make_older(file):
    """Take back the last step of the schema with MLflow's own migration. Returns the revision before it."""
    from alembic import command
    from mlflow.store.db.utils import _get_alembic_config

    command.downgrade(_get_alembic_config(f"sqlite:///{file}"), "-1")
    return revision_of(file)
