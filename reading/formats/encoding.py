"""From bytes to text."""

import codecs
import re

from charset_normalizer import from_bytes

from learnroute.domain.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
# Western European text has accents here and there. Other code pages, read as Windows-1252, give runs and symbols.
_NOT_WESTERN = re.compile(
    "[^\x00-\x7fÀ-ÿŒœŠšŽžŸ€‘’“”„–—…•°²´«»ºª§·®©™£½µ\xa0]|[¡-¿]{3}|[À-ÿ]{4}|[À-ÿ]{3}(?![a-z])|[a-zA-Z][²×÷][a-z]"
)
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf](?![\x80-\xff])|\xe2[\x80\x82][\x80-\xbf]")


def decode(content: bytes, source: str, stated: str | None) -> tuple[str, str, list[str]]:
    """The text, the name of its encoding, and a warning if that was a guess."""
    if marked := _unicode_form(content):
        return _strictly(content, marked, source), marked, []
    try:
        return _tidy(content.decode()), "UTF-8", []
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        sample = content[max(error.start - 1000, 0) : error.start + 100_000]
    if stated:
        return _strictly(content, stated, source), stated, []
    text = content.decode("cp1252", errors="replace")
    if not _NOT_WESTERN.search(text):
        if _UTF8_LETTER.search(content):
            raise InputError(f"{source}, line {line}: the file mixes UTF-8 with another encoding. Save it as UTF-8.")
        example = next(iter(re.findall(r"\w{0,20}[^\x00-\x7f]\w{0,20}", sample.decode("cp1252", "ignore"))), "")
        warning = f'{source} is not UTF-8 and was read as Windows-1252. If "{example}" looks wrong, give --encoding.'
        return _tidy(text), "Windows-1252", [warning]
    likely = from_bytes(sample).best()
    raise InputError(
        f"{source}, line {line}: the text is not UTF-8, and its encoding cannot be told for certain. "
        f"Name it, as in --encoding {likely.encoding if likely else 'cp1251'}, or save the file as UTF-8."
    )


def _unicode_form(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    for offset, name in ((1, "UTF-16-LE"), (0, "UTF-16-BE")):
        if len(content) > 8 and not any(content[offset:8:2]) and all(content[1 - offset : 8 : 2]):
            return name
    return None


def _strictly(content: bytes, encoding: str, source: str) -> str:
    try:
        return _tidy(content.decode(encoding))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{source}, line {line}: the text is not valid {encoding}. Save the file again.") from None


def _tidy(text: str) -> str:
    return text.replace("\ufeff", "").replace("\0", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
