"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import re
import unicodedata
from collections.abc import Iterator

from planspec.support.problems import Source, Span, error

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "mac_roman", "cp850")
"""Excel's CSV for Windows, Macintosh and MS-DOS. No file says which it is, so the most usual reading wins."""
_MIXED = "utf-8 with stray bytes"
_SMALL = "[äöüéèêàâçôîùòìáíóúñãõëïøåæßšž]"
_USUAL = rf"(?<=[A-Za-z]){_SMALL}|{_SMALL}(?=[a-z])|(?<![a-z])[ÄÖÜÉÈÀÂØÅŠŽ]|[’–°«»“”€§×½·\xa0]"
_SAMPLE_BYTES = 20_000
# Composing takes quadratic time in a run of accents, so a run longer than any word is left as it is.
_LONG_RUN = re.compile(r"(?<![^\0-\x7f])([^\0-\x7f]{200,})")


def decode(data: bytes, name: str) -> str:
    """With `\\n` for every line end and letters in composed form."""
    for encoding in _candidates(data):
        try:
            text = _with_stray_bytes(data) if encoding == _MIXED else data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return tidy(text)
    raise error("this is not a text file", Span(Source(name)), "save it as UTF-8, UTF-16 or Windows-1252")


def tidy(text: str) -> str:
    text = text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if unicodedata.is_normalized("NFC", text):
        return text
    parts = _LONG_RUN.split(text)
    parts[::2] = [unicodedata.normalize("NFC", part) for part in parts[::2]]
    return "".join(parts)


def _candidates(data: bytes) -> Iterator[str]:
    # Latin text in UTF-16 without a mark has a zero in every other byte.
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if marked := next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None):
        yield marked
    elif max(even, odd) * 4 > len(data[:2000]):
        yield "utf-16-be" if even > odd else "utf-16-le"
    else:
        yield "utf-8"
        yield _code_page(data[:_SAMPLE_BYTES])


def _with_stray_bytes(data: bytes) -> str:
    """Read UTF-8, and as Windows-1252 those bytes that are not."""

    def stray(found: re.Match[str]) -> str:
        return found[0].encode(errors="surrogateescape").decode("cp1252")

    return re.sub("[\udc80-\udcff]+", stray, data.decode(errors="surrogateescape"))


def _code_page(sample: bytes) -> str:
    if re.search(rb"\xc3[\x80-\xbf]", sample):
        return _MIXED
    # In a tie the first wins.
    return max(_CODE_PAGES, key=lambda page: len(re.findall(_USUAL, sample.decode(page, "replace"))))


def without_accents(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
