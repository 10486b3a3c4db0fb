"""The store, inbox, outbox and cache. It loads and saves, and never estimates or solves."""
