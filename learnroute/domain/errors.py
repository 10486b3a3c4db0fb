"""The errors that a user is meant to read."""


class InputError(ValueError):
    """Data or settings that the user must correct. The message says where, what, and what to do."""


class ServiceError(RuntimeError):
    """A disk or server that let us down. Trying again later may work."""
