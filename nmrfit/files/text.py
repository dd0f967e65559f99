"""Text as people, Windows and spreadsheets save it. Every text file is decoded here."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from nmrfit.files.access import AnyPath, read_whole
from nmrfit.files.limits import MOST_TEXT_BYTES, MOST_TEXT_LINES
from nmrfit.model.errors import NmrfitError

NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+(?:[eE][-+]?[0-9]+)?")

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOK_ALIKES = {"\ufeff": "", "\u200b": "", "\x1a": "", "\xa0": " ", "\u202f": " ", "\u2212": "-"}
_CURLY_QUOTES = {"“": '"', "”": '"'}
# A cell such as #DIV/0!, #N/A or #WERT!, which a spreadsheet writes where a formula failed.
_FAILED_FORMULA = re.compile(r"#(?:[¡¿]?[A-ZÀ-Ý][A-ZÀ-Ý/0.]{1,11}[!?]|N/?[ADV])(?=[\t;,]|\s*$| +[-+.0-9#])")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


def read_text(path: AnyPath, most_bytes: int = MOST_TEXT_BYTES) -> str:
    return decode(read_whole(Path(path), most_bytes))


def decode(content: bytes) -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends, blanks, quotes and minus signs."""
    if content.startswith(b"PK\x03\x04"):
        raise NmrfitError("is a workbook or an archive, not text; save it as plain text")
    try:
        text = content.decode(_encoding_of(content))
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    text = re.sub(r"\r\r?\n|\r", "\n", text).translate(str.maketrans(_LOOK_ALIKES | _CURLY_QUOTES))
    if _CONTROL.search(text):
        raise NmrfitError("is not a text file")
    if text.count("\n") > MOST_TEXT_LINES:
        raise NmrfitError(f"has more lines than the limit of {MOST_TEXT_LINES:,}")
    return text


def content_lines(text: str) -> list[tuple[int, str]]:
    """Each line that holds something, with its number from 1, less its comment and outer blanks."""
    lines = ((number, without_comment(line).strip()) for number, line in enumerate(text.split("\n"), start=1))
    return [(number, line) for number, line in lines if line.strip(",;") and not line.startswith((";", "//", "%"))]


def without_comment(line: str) -> str:
    """A failed formula starts with # too, but stands for a value and must not vanish."""
    content, mark, rest = line.partition("#")
    return line if _FAILED_FORMULA.match(mark + rest) else content


def is_comment(line: str) -> bool:
    return line.lstrip().startswith("#") and not without_comment(line).strip()


def quoted(text: str) -> str:
    """A user's text, short enough for a one-line message."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def decimal_comma_cause(word: str) -> str:
    return f"{quoted(word)} seems to have a decimal comma; write {word[:40].replace(',', '.')}"


def _encoding_of(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:200:2], content[1:200:2]
    if 2 * odd.count(0) > len(odd):
        return "utf-16-le"
    return "utf-16-be" if 2 * even.count(0) > len(even) else "utf-8"
