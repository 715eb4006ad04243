"""From a path to text: the size limit, and the encoding."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from stabler.base.messages import Message
from stabler.base.paths import expanded
from stabler.io.tables.findings import Findings
from stabler.io.tables.limits import MOST_FILE_BYTES
from stabler.model.errors import Where, refusal

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path) -> bytes:
    where = Where(str(path))
    try:
        with expanded(path).open("rb") as file:
            data = file.read(MOST_FILE_BYTES + 1)
    except FileNotFoundError:
        raise refusal(where, Message("table_files.no_such_file")) from None
    except OSError as error:
        raise refusal(where, Message("table_files.unreadable", reason=error.strerror)) from None
    if len(data) > MOST_FILE_BYTES:
        raise refusal(where, Message("table_files.large_file", most=MOST_FILE_BYTES >> 20))
    return data


def decode(data: bytes, where: Where, findings: Findings) -> str:
    """Decode text, with plain newlines. An encoding that had to be guessed is noted."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = encoding or _wide_encoding(data) or _narrow_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        place = Where(where.file, line=data[: error.start].count(b"\n") + 1)
        raise refusal(place, Message("table_files.unknown_encoding")) from None
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise refusal(where, Message("table_files.not_text"))
    # Chinese, Korean and Cyrillic code pages also decode as Japanese, but lack cp932's low bytes.
    doubtful = encoding == "euc_jp" or (
        encoding == "cp932" and not re.search(rb"[\x81-\x9f]", data)
    )
    if doubtful or encoding == "cp1252":
        key = "table_files.read_as_japanese" if doubtful else "table_files.read_as_western"
        findings.note(Message(key, file=where.file))
    return re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff")


def _wide_encoding(data: bytes) -> str | None:
    """Detect UTF-16 without its mark, by the zero byte beside each digit and separator."""
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) * 20 <= len(data[:4000]) or min(even, odd) * 2 > max(even, odd):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _narrow_encoding(data: bytes) -> str:
    if b"\x1b$B" in data:
        return "iso2022_jp"
    lossy = data.decode("utf-8", "replace")
    damaged = lossy.count("\ufffd")
    if damaged * 4 <= len(lossy) - len(lossy.encode("ascii", "ignore")):
        return "utf-8"  # Perhaps with a damaged line, which must be named and not guessed at.

    # An accented letter and its neighbour can pass for a kanji, but it stands among Latin letters.
    runs = re.findall(rb"([A-Za-z]?)([\x80-\xff]+)(?=([A-Za-z]?))", data[:200_000])
    if all(len(run) == 1 or (len(run) == 2 and before and after) for before, run, after in runs):
        ascii_tails = re.findall(rb"(?:[\x81-\x9f][\x40-\x7e]){2}", data[:200_000])  # Katakana.
        if not ascii_tails:
            return "cp1252"
    # EUC text also decodes as cp932, into nonsense; the reverse almost never happens.
    for encoding in ("euc_jp", "cp932"):
        with suppress(UnicodeDecodeError):
            data.decode(encoding)
            return encoding
    mostly_latin = sum(len(run) <= 2 for _, run, _ in runs) > 0.9 * len(runs)
    return "cp1252" if mostly_latin else "cp932"
