"""A road server's answers, by coordinates. Nothing here knows the store."""
