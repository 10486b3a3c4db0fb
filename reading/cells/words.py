"""Words, as they are compared: without case or accents."""

import re
import unicodedata

_LONGEST = 200


def fold(text: object) -> str:
    """Lower case, without accents, and with single spaces."""
    plain = str(text)[:_LONGEST]
    if not plain.isascii():
        plain = "".join(c for c in unicodedata.normalize("NFKD", plain) if not unicodedata.combining(c))
    return " ".join(plain.casefold().split())


def words(text: object) -> list[str]:
    """The words of "Weight (kg)", "weight_kg" or "weightKg"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(text)[:_LONGEST])
    return re.findall(r"[^\W_]+", re.sub(r"#|\bn°", " no ", fold(spaced)))
