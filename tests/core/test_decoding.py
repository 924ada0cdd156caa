import pytest

from bbobgen.core.errors import InputError
from bbobgen.core.text.decoding import decoded

TEXT = "name\nPošík's µ\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_read_without_a_doubt(encoding, newline):
    assert decoded(TEXT.replace("\n", newline).encode(encoding), "a.txt") == (TEXT, "")


def test_a_code_page_is_a_guess_that_names_the_line():
    text, doubt = decoded(TEXT.encode("cp1252"), "a.txt")
    assert text == TEXT
    assert doubt.startswith("a.txt, line 2 is not UTF-8")


def test_half_a_wide_character_is_refused():
    with pytest.raises(InputError, match=r"a\.txt: this is not text"):
        decoded(TEXT.encode("utf-16")[:-1], "a.txt")
