"""Replaying past days."""
