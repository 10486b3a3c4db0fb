"""Options as a user would type them, for messages whose advice must work when it is pasted into a shell."""

import shlex
from collections.abc import Sequence


def column_option(ours: str, theirs: str | None) -> str:
    return f"--column {ours}={_typed(theirs) if theirs else 'NAME'}"


def ignore_option(titles: Sequence[str]) -> str:
    lists = titles if any("," in title for title in titles) else [",".join(titles)]
    return " ".join(f"--ignore-columns{'=' if text.startswith('-') else ' '}{_typed(text)}" for text in lists)


def _typed(text: str) -> str:
    plain = " ".join(text.split())
    return shlex.quote(plain) if set(plain) & set('"$`\\!') else f'"{plain}"'
