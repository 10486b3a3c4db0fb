"""Prefect flows: one day, backfill, compare and nightly."""
