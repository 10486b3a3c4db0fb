"""Tracking. Runs are queued on disk and then sent, so that an MLflow that is down delays nothing and loses nothing."""
