"""The Parquet store, and the reading of users' files."""
