"""Which encoding a text file is in, and what a file is that is not text."""

import codecs
import re
from collections.abc import Iterable, Iterator

from charset_normalizer import from_bytes

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LATIN_CODE_PAGES = ("cp1252", "mac_roman", "cp850", "cp1250")
_OTHER_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "gb18030", "cp932", "cp949", "big5"]
_USUAL_SIGNS = "°²³µ©®±×£€–—‘’“”…\xa0"
_RARE_LETTERS = "ƒÿŸˆªºðÐþÞﬁﬂˇı"
_OTHER_KINDS = {
    b"%PDF-": "a PDF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"GIF8": "an image",
    b"\xd0\xcf\x11\xe0": "an Office document, or a workbook with a password",
    b"SQLite format 3": "a database",
    b"MATLAB ": "a MATLAB file",
    b"$FL2": "an SPSS file",
    b"Rar!": "a RAR archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"\xfd7zXZ": "an xz archive",
    b"BZh9": "a bzip2 archive",
    b"{\\rtf": "a word-processor document",
}


def non_table_kind(head: bytes) -> str | None:
    """What the file is, such as "a PDF document", if it cannot be a table in text."""
    for magic, kind in _OTHER_KINDS.items():
        if head.startswith(magic):
            return kind
    if head[257:262] == b"ustar":
        return "a tar archive"
    text = head[:8192].decode(_wide_encoding(head) or "latin-1", errors="replace")
    if re.match(r"\W{0,4}<(!doctype|html|\?xml|table)", text, re.IGNORECASE):
        return "a web page or XML document"
    if re.match(r'\s*(\[\s*)?\{\s*"', text):
        return "a JSON document"
    # Some devices pad their header with zero bytes.
    controls = len(re.findall(r"[\x01-\x08\x0e-\x19]", text))
    return "binary data of an unknown kind" if controls > 0.02 * len(text) or not text.strip("\0") else None


def detect_encoding(content: bytes) -> str:
    """Where a file names no encoding and is not UTF-8, the code page that makes the most natural words."""
    if wide := _wide_encoding(content):
        return wide
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError:
        text = content.decode(errors="replace")
        broken = text.count("\ufffd")
        # Code pages almost never form valid sequences, so a few stray bytes among those are damage.
        mostly_utf8 = len(re.findall(r"[^\0-\x7f]", text)) > 2 * broken
        return "utf-8" if mostly_utf8 or content.startswith(codecs.BOM_UTF8) else _code_page(content)
    return "utf-8"


def as_utf8(pieces: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    if encoding == "utf-8":
        yield from pieces
        return
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    for piece in pieces:
        yield decoder.decode(piece).encode()


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return None if encoding == "utf-8" else encoding
    even, odd = content[0:2000:2], content[1:2000:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return encoding
    return None


def _code_page(content: bytes) -> str:
    words = re.findall(rb"[A-Za-z\x80-\xff]*[\x80-\xff][A-Za-z\x80-\xff]*", content[: 2**20])[:2000]
    letters = b"".join(words)
    not_latin = len(letters) > 3 and sum(byte >= 0x80 for byte in letters) > 0.7 * len(letters) > 1.1 * len(words)
    if not_latin and (best := from_bytes(b" ".join(words), cp_isolation=_OTHER_CODE_PAGES).best()):
        return best.encoding
    return min(_LATIN_CODE_PAGES, key=lambda page: sum(_oddness(word.decode(page, "replace")) for word in words))


def _oddness(word: str) -> int:
    oddness = 0
    for at, character in enumerate(word):
        if character.isascii():
            continue
        before, after = word[at - 1 : at], word[at + 1 : at + 2]
        if character in _USUAL_SIGNS:
            oddness += before.isalpha() and after.isalpha() and character not in "’–—\xa0"
        elif not character.isalpha() or character in _RARE_LETTERS:
            oddness += 2
        else:
            oddness += character.isupper() and (before.islower() or (before.isupper() and after.islower()))
    return oddness
