"""Short names for content."""

import hashlib


def digest(*parts: str | bytes) -> str:
    """A short name for some content."""
    content = b"\0".join(part.encode() if isinstance(part, str) else part for part in parts)
    return hashlib.sha256(content).hexdigest()[:24]
