"""Changing what is stored: ingesting, adding, removing, renaming and forgetting."""
