import bz2
import gzip
import io
import lzma
import tempfile
import zipfile

import pytest

from astropy_sidereal._parse.file_bytes import decoded, unpacked


def zipped(content):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("log.csv", content)
        archive.writestr("__MACOSX/._log.csv", "")
    return file.getvalue()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress, zipped])
def test_unpacking_leaves_no_copy_behind(pack, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with unpacked(io.BytesIO(pack(b"n,time\n"))) as content:
        assert content.read() == b"n,time\n"
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        ("utf-8", "\N{GREEK SMALL LETTER ALPHA} Cen"),
        ("utf-8", "41°16\N{PRIME}"),
        ("utf-8-sig", "星"),
        ("utf-16", "星"),
        ("utf-8", "\N{GREEK SMALL LETTER OMEGA} Cen, coding: latin-1"),
        ("utf-32", "été"),
        ("cp1252", "1. März…"),
        ("cp1252", "5°"),
    ],
)
def test_text_is_decoded(encoding, word):
    text = f"n,time\n{word},2021-12-21T20:50:00\n"
    assert decoded(text.encode(encoding)) == text
