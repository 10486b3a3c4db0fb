"""Prefect flows. `backfill`, `compare` and `nightly` are public, each in the module of its name."""
