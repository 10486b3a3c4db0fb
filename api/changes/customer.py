"""All that tells who a customer is, and text, tables and proposals without it."""

import datetime as dt
import html
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from urllib.parse import quote

import pandas as pd
from markupsafe import escape

from learnroute.api.changes.removing import NAMED_IN, rewritten, spelling
from learnroute.domain.proposal import Proposal
from learnroute.storage.log import load_log
from learnroute.storage.parts import Rewrite
from learnroute.storage.proposals import as_rows, load_issued
from learnroute.storage.snapshot import Snapshot

_PERSONAL = ["name", "address", "phone"]
_FREE_TEXT = ["note", "sum_of"]
_BLANK = "[erased]"


@dataclass(frozen=True)
class Customer:
    ids: frozenset[str]
    """The stop's id, and those that it had before."""
    words: frozenset[str] = frozenset()
    """Every name, address and phone number that it has had."""
    dates: frozenset[dt.date] = field(default_factory=frozenset)
    """On which it ordered or was visited."""

    @classmethod
    def find(cls, snapshot: Snapshot, stop: str) -> "Customer":
        """All that the store and its past know of a stop."""
        log = load_log(snapshot)
        tables = []
        for kind in ("stops", "orders", "routes"):
            past = [part for entry in log for part in (entry.removed or {}).get(kind, ())]
            whole = replace(snapshot, parts={kind: list(dict.fromkeys([*past, *snapshot.parts.get(kind, ())]))})
            tables.append(whole.table(kind).filter(["date", "stop", *_PERSONAL]))
        rows = pd.concat(tables)
        ids = {spelling(stop, rows["stop"].unique())}
        for noun, old, new in (entry.renamed for entry in reversed(log) if entry.renamed and not entry.undone):
            ids |= {old} if noun == "stop" and new in ids else set()
        return cls(frozenset(ids)).having(rows)

    def having(self, rows: pd.DataFrame) -> "Customer":
        """With what these rows say of the customer too."""
        own = rows[rows["stop"].isin(self.ids)]
        words = own.filter(_PERSONAL).astype("str").stack().dropna()
        dates = [stamp.date() for stamp in own["date"].dropna().unique()] if "date" in own else []
        return replace(self, words=self.words.union(words), dates=self.dates.union(dates))

    def scrub(self, text: str) -> str:
        return self._pattern.sub(_BLANK, text)

    def is_in(self, text: str) -> bool:
        return bool(self._pattern.search(text))

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        """The customer's words, however they are escaped. An id such as 12 counts only in quotes."""
        telling = {word for word in self.ids | self.words if len(word) > (5 if word.isdecimal() else 2)}
        telling |= {digits for word in self.words if len(digits := re.sub(r"\D", "", word)) > 7}
        whole_words = rf"(?:(?<![^\W_])|(?<=\\[nt])|(?<=%20))(?:{_any_of(telling)})(?![^\W_])"
        in_quotes = rf'(?:(?<=")|(?<=&#34;))(?:{_any_of(self.ids - telling)})(?=\\*"|&#34;)'
        return re.compile(f"{whole_words}|{in_quotes}", re.IGNORECASE)

    def rows_without(self, kind: str, rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A table without the customer's rows, or a mention in another's notes; and the rows that this touches."""
        gone = rows.filter(NAMED_IN["stop"][kind]).isin(self.ids).any(axis=1)
        touched = gone.copy()
        for name in filter(rows.__contains__, _FREE_TEXT):
            scrubbed = {text: self.scrub(text) for text in rows[name].dropna().unique() if self.is_in(text)}
            touched |= rows[name].isin(scrubbed)
            rows = rows.assign(**{name: rows[name].replace(scrubbed)})
        return rows[~gone], rows[touched]

    def changes(self, snapshot: Snapshot) -> dict[str, pd.DataFrame | Rewrite]:
        """What takes the customer out of the store's tables."""
        changes: dict[str, pd.DataFrame | Rewrite] = {}
        for kind in NAMED_IN["stop"]:
            rest, touched = self.rows_without(kind, snapshot.table(kind))
            changes |= {kind: rewritten(kind, rest, touched)} if len(touched) else {}
        issued = load_issued(snapshot, snapshot.dates("proposals"))
        return changes | as_rows([after for item in issued if (after := item.map(self._proposal_without)) != item])

    def _proposal_without(self, proposal: Proposal) -> Proposal:
        def others(stops: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(stop for stop in stops if stop not in self.ids)

        sheets = [
            replace(
                s, legs=tuple(replace(leg, reason=self.scrub(leg.reason)) for leg in s.legs if leg.stop not in self.ids)
            )
            for s in proposal.sheets
        ]
        revision = proposal.revision
        return replace(
            proposal,
            sheets=tuple(sheet for sheet in sheets if sheet.route.stops),
            reason=proposal.reason and self.scrub(proposal.reason),
            unserved=others(proposal.unserved),
            notes=tuple(map(self.scrub, proposal.notes)),
            revision=revision and replace(revision, **{name: others(stops) for name, stops in vars(revision).items()}),
        )


def _any_of(words: Iterable[str]) -> str:
    """A pattern for the words as they stand in plain text, CSV, JSON, HTML and links."""
    forms = set(words)
    for _ in range(2):  # a page is kept in a JSON record, and JSON in JSON
        forms |= {
            form
            for word in forms
            for form in (
                *(json.dumps(word, ensure_ascii=only)[1:-1] for only in (True, False)),
                *(str(escape(word)), html.escape(word), html.escape(word, quote=False)),
                *(word.replace('"', '""'), quote(word, safe="")),
            )
        }
    return "|".join(map(re.escape, sorted(forms, key=len, reverse=True))) or "(?!)"
