import os
import re

import pytest
from sample_files import CURVE_TEXT, SAVES, saved

from linkmodels.errors import InputError
from linkmodels.files.curves import read_link_curve
from linkmodels.files.documents import load_document, override_settings, parse_assignment

TEXT = """environment = "Z\u00fcrich"
load = 0.5
directions = [
    "dl",  # it's the [first
    "ul",
]
[dl.services."VoIP 12.2"]
sinr_db = -5.3
on = true
"""
VALUES = {
    "environment": "Z\u00fcrich",
    "load": 0.5,
    "directions": ["dl", "ul"],
    "dl.services.VoIP 12.2.sinr_db": -5.3,
    "dl.services.VoIP 12.2.on": True,
}


@pytest.fixture
def read(tmp_path):
    def values(content):
        settings = load_document(saved(tmp_path, "my.toml", content), "studies").settings
        return {key: setting.value for key, setting in settings.items()}

    return values


@pytest.mark.parametrize("save", SAVES)
def test_however_it_is_saved(read, save):
    assert read(SAVES[save](TEXT)) == VALUES


@pytest.mark.parametrize(
    "text",
    [
        re.sub(r'"([^"]*)"', "\u201c\\1\u201d", TEXT),
        re.sub(r'"([^"]*)"', "\u201e\\1\u201c", TEXT),
        re.sub(r'"([^"]*)"', "\u2018\\1\u2019", TEXT),
        TEXT.replace("load", "LOAD")
        .replace("dl.services", "DL.Services")
        .replace("_db", "_dB")
        .replace("true", "TRUE"),
        TEXT.replace(" = ", "\u00a0=\u200b\t"),
    ],
    ids=range(5),
)
def test_however_it_is_typed(read, text):
    assert read(text) == VALUES


@pytest.mark.parametrize("quotes", ['"', "'", '"""', "'''"])
def test_text_in_strings_stays_as_written(read, quotes):
    text = "A \u2212 \u201cB\u201d\u00a0# TRUE [0,5, 1] = 12345678901234567890"
    assert read(f"name = {quotes}{text}{quotes}") == {"name": text}


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r'"curves\new.csv"', r"curves\new.csv"),
        (r'"C:\Users\me\table"', r"C:\Users\me\table"),
        (r'"\\server\a\b.msi"', r"\\server\a\b.msi"),
        (r'"curves\\new.csv"', r"curves\new.csv"),
        (r'"caf\u00e9.csv"', "caf\u00e9.csv"),
        (r'"two\nlines"', "two\nlines"),
    ],
)
def test_a_windows_path_keeps_its_backslashes(read, written, meant):
    assert read(f"file = {written}") == {"file": meant}


def test_extends_and_paths_are_relative_to_their_own_file_and_know_their_line(tmp_path):
    (tmp_path / "base").mkdir()
    saved(tmp_path / "base", "new.csv", CURVE_TEXT)
    saved(tmp_path / "base", "top.toml", 'load = 0.1\nseed = 3\ncurve = "..\\base\\new.csv"\n')
    path = saved(tmp_path, "my.toml", 'extends = "base\\top.toml"\n' + TEXT)
    settings = load_document(path, "studies").settings
    assert (settings["load"].value, settings["seed"].value) == (0.5, 3)
    assert settings["dl.services.VoIP 12.2.sinr_db"].origin == f"{path}, line 9"
    assert read_link_curve(settings["curve"].folder / settings["curve"].value).name == "new.csv"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("seed = 1\nload = 0,5\n", "line 2: 'load = 0,5' is not valid TOML: write a decimal point"),
        ("load = [0,5; 0,8]", "line 1: 'load = [0,5; 0,8]' is not valid TOML: write a decimal point"),
        ("\nload = [0,5, 0,8]", "line 2: '[0,5, 0,8]' seems to hold decimal commas"),
        ("height_m = 25 m", "without a unit"),
        ("load = .5", "a digit on each side"),
        ("extends = uma", "put text in quotes"),
        ('name = "a\\q"', "'single quotes'"),
        ('name = "open\nload = 1', "line 1:"),
        ("load = 1\nload = 2\n", "line 2: 'load = 2' is not valid TOML: this key or table is given twice"),
        ("load = 1\nLoad = 2", "line 2: load is given twice, first on line 1"),
        ('"bs.height_m" = 1\n[bs]\nheight_m = 2', "line 3: bs.height_m is given twice, first on line 1"),
        ('bs = {"a.b" = 1, a = {b = 2}}', "line 1: bs.a.b is given twice"),
        ("[[bs]]\nheight_m = 2", "single brackets"),
        ("a = " + "[" * 5000 + "]" * 5000, "line 1: brackets are nested more than 16 deep"),
        ("a." * 50_000 + "a = 1", "line 1: a key may have at most"),
        ("a = {" + "a." * 50_000 + "a = 1}", "line 1: a key may have at most"),
        ("seed = " + "9" * 5000, "line 1: a whole number may have at most"),
        ("seed = 0x" + "f" * 5000, "line 1: a whole number may have at most"),
        ('extends = "my.toml"', "`extends` loops"),
        ("extends = 5", "line 1: extends = 5"),
        ('extends = "a\\u0000b"', "neither a file nor a preset"),
        ('extends = ""', "neither a file nor a preset"),
        ('a = 1\nname = "\u041c\u043e\u0441\u043a\u0432\u0430"'.encode("cp1251"), "line 2: the text is in an unknown"),
        ('name = "caf\u00e9"\n#'.encode() + b"\xe9", "line 1: the text is in an unknown"),
        (b"\xef\xbb\xbfa = 1\nb = '\xe9'", "line 2: this is not valid UTF-8"),
        (b"\x89PNG\r\n\x00\x00\x00\rIHDR", "this is a picture"),
        ("\n", "the file is empty"),
        ("#" * 1_000_001, "limit of 1 MB"),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_what_is_wrong_or_ambiguous_is_named(read, content, words):
    with pytest.raises(InputError, match=r"my\.toml.*" + re.escape(words)):
        read(content)


def test_the_largest_seed_and_long_decimals_are_numbers(read):
    text = f"seed = {2**64 - 1}\nload = 0.{'3' * 30}\nlist = [{' '.join(['0.5,'] * 40)}]"
    assert read(text) == {"seed": 2**64 - 1, "load": 1 / 3, "list": [0.5] * 40}


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="this is a folder"):
        load_document(tmp_path, "studies")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="Windows has no named pipes in folders")
def test_a_pipe_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="this is a pipe"):
        load_document(tmp_path / "pipe", "studies")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("BS.Power_dBm = \u22123.5", {"bs.power_dbm": -3.5}),
        ("load=.5", {"load": 0.5}),
        ("name=Site #2", {"name": "Site #2"}),
        ("name=5 # of 7", {"name": "5 # of 7"}),
        ("directions=[dl, ul]", {"directions": ["dl", "ul"]}),
        ("sweep.tilt=[none,6]", {"sweep.tilt": ["none", 6]}),
        ("bs={height_m=30}", {"bs.height_m": 30}),
        (r"antenna.file=new\tall.msi", {"antenna.file": r"new\tall.msi"}),
        ('dl.services."VoIP 1.5".SINR_db=2', {"dl.services.VoIP 1.5.sinr_db": 2}),
    ],
)
def test_assignments(text, values):
    assert parse_assignment(text) == values


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (["load"], "give KEY=VALUE"),
        (["load=0,5"], "write a decimal point"),
        (["seed=" + "9" * 5000], "--set seed: a whole number"),
        ({"bs.height_m": 1, "bs": {"Height_m": 2}}, "bs.height_m is given twice"),
    ],
)
def test_bad_overrides(overrides, words):
    with pytest.raises(InputError, match=words):
        override_settings(overrides)


@pytest.mark.parametrize("name", ["表", "東京都", "ソウル", "市街地の表示"])  # the first ends in a backslash's byte
def test_a_shift_jis_file_is_blamed_on_its_code_page_and_comments_alone_are_not(tmp_path, name):
    text = f'extends = "uma"  # {name}\n'
    assert load_document(saved(tmp_path, "a.toml", text.encode("shift_jis")), "studies").preset == "uma"
    with pytest.raises(InputError, match=r"line 2: the text is in an unknown code page.*UTF-8"):
        load_document(saved(tmp_path, "b.toml", f'{text}environment = "{name}"\n'.encode("shift_jis")), "studies")
