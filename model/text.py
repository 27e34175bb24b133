"""Text files as people save them: in any encoding, with or without a mark."""

import codecs
import os
import re
import unicodedata
from pathlib import Path

from sojourn.model.errors import ModelError

WORKBOOK, OLD_WORKBOOK = b"PK\3\4", b"\xd0\xcf\x11\xe0"  # how these begin
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_STRAY = re.compile("[\udc80-\udcff]")
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")
_CYRILLIC = re.compile("[\u0410-\u044f\u0401\u0451\u0404\u0454\u0406\u0456\u0407\u0457]+")
_VOWELS = "\u0430\u0435\u0438\u043e\u0443\u044b\u044d\u044e\u044f\u0451\u0454\u0456\u0457"


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            stated = os.fstat(file.fileno()).st_size  # 0 for a pipe
            raw = file.read(limit + 1) if stated <= limit else b""
    except OSError as error:
        raise ModelError(f"cannot be read: {error.strerror}", file=str(path)) from None
    except ValueError:
        raise ModelError("is not a possible file name", file=repr(str(path))) from None
    if max(stated, len(raw)) > limit:
        raise ModelError(f"is larger than the limit of {limit / 1e6:g} MB", file=str(path))
    return raw


def decode(raw: bytes) -> tuple[str, str | None]:
    """The text, and the code page if one had to be guessed."""
    marked = next((encoding for mark, encoding in _MARKS if raw.startswith(mark)), None)
    if marked is None and raw[:200].count(0) > len(raw[:200]) // 10:
        marked = "utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"
    page = None
    try:
        text = raw.decode(marked or "utf-8")
    except UnicodeDecodeError:
        if marked:
            raise ModelError("is not a text file, or is damaged") from None
        text, page = _guessed(raw)
    if "\0" in text or _CONTROL.search(text, 0, 10_000):
        raise ModelError("is not a text file, or is damaged")
    return unicodedata.normalize("NFC", text.lstrip("\ufeff")), page


def _guessed(raw: bytes) -> tuple[str, str]:
    """UTF-8 into which a few Windows characters were pasted, or else one code page throughout."""
    text = raw.decode("utf-8", errors="surrogateescape")
    strays = _STRAY.subn("", text)[1]
    if len(text) - len(text.encode("ascii", errors="ignore")) >= 3 * strays:
        mended = _STRAY.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", errors="replace"), text)
        return mended, "UTF-8 mixed with cp1252"
    del text
    page = _code_page(raw)
    return raw.decode(page, errors="replace"), page


def _code_page(raw: bytes) -> str:
    """Western European unless whole words are foreign to it: a few accents cannot tell pages apart."""
    words = [word for word in re.findall(rb"(?:[\x80-\xff][@-~]?|[A-Za-z])+", raw[:1_000_000]) if not word.isascii()]
    foreign = b" ".join(words)
    if not re.search(rb"[\x80-\xff]{3}", foreign) or 2 * sum(byte > 127 for byte in foreign) < len(b"".join(words)):
        return "cp1252"
    if _is_cyrillic(foreign.decode("cp1251", errors="replace")):
        return "cp1251"
    from charset_normalizer import from_bytes

    best = from_bytes(foreign, cp_isolation=_PAGES).best()
    return best.encoding if best else "cp1252"


def _is_cyrillic(text: str) -> bool:
    """Whether these are Cyrillic words with their vowels and capitals in place. Statistics need more than a name."""
    words = re.findall("[^ A-Za-z]+", text.replace("\u2116", " "))
    sound = [w for w in words if _CYRILLIC.fullmatch(w) and (w.isupper() or w[1:] == w[1:].lower())]
    letters = "".join(sound).lower()
    vowels = sum(letter in _VOWELS for letter in letters)
    return len(letters) >= 0.85 * sum(map(len, words)) and 0.2 * len(letters) <= vowels <= 0.67 * len(letters)
