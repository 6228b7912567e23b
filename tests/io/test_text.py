import pytest

from wavess.io.text import read_text

TEXT = "# Wellenhöhe in µm, 20 °C\ndepth = 1.5\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, line_end):
    path = tmp_path / "case.toml"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(path) == TEXT


def test_a_code_page_is_found_however_late_it_shows(tmp_path):
    path, text = tmp_path / "long.txt", "1,2\n" * 400_000 + "é"
    path.write_bytes(text.encode("cp1252"))
    assert read_text(path) == text


def test_another_code_page_can_be_stated(tmp_path):
    path = tmp_path / "case.toml"
    path.write_bytes("глубина".encode("cp1251"))
    assert read_text(path, "cp1251") == "глубина"
    with pytest.raises(ValueError, match="not a text encoding"):
        read_text(path, "cp-russian")


@pytest.mark.parametrize(
    ("content", "message"),
    [(bytes(range(256)), "binary"), (TEXT.encode("utf-16")[:-1], "not valid utf-16")],
)
def test_what_is_not_text_is_refused(tmp_path, content, message):
    path = tmp_path / "case.toml"
    path.write_bytes(content)
    with pytest.raises(ValueError, match=message):
        read_text(path)


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    with pytest.raises(ValueError, match=r"absent\.toml: there is no such file"):
        read_text(tmp_path / "absent.toml")
    with pytest.raises(ValueError, match="not a regular file"):
        read_text(tmp_path)
