"""A file's year, wherever its format keeps it."""

import mutagen
import mutagen.id3
import pytest

from coverd.sample import write
from coverindex.audio.decode import read_info, read_year
from coverindex.audio.tags import pick
from support.sound import music


@pytest.mark.quick
@pytest.mark.parametrize(
    ("tags", "year"),
    [
        ({"DATE": "1969-09-26"}, "1969"),
        ({"date": "26/09/1969"}, "1969"),
        ({"date": "19690926"}, "1969"),
        ({"date": "0000", "Year": "1969"}, "1969"),
        ({"originaldate": "1969", "date": "2009"}, "1969"),
        ({"ORIGINALYEAR": "1969", "date": "2009-09-09"}, "1969"),
        ({"originaldate": "1969"}, "1969"),
        ({"date": "unknown", "creation_time": "2020-01-01", "title": "1999"}, None),
    ],
)
def test_the_year_is_taken_from_a_date(tags, year):
    assert pick(tags).get("year") == year


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("a.flac", "date"),
        ("a.opus", "date"),
        ("a.m4a", "\xa9day"),
        ("a.wv", "Year"),
        ("a.wma", "WM/Year"),
        ("a.mp3", 3),
        ("a.mp3", 4),
        ("a.wav", 4),
        ("a.aiff", 3),
    ],
)
def test_each_format_gives_its_year(tmp_path, name, key):
    """A number for `key` is a version of ID3v2."""
    path = write(tmp_path / name, music(seconds=1))
    assert read_info(path).year is read_year(path) is None
    file = mutagen.File(path)
    if file.tags is None:
        file.add_tags()
    if isinstance(key, str):
        file[key] = "1969-09-26"
        file.save()
    else:
        file.tags.add(mutagen.id3.TDRC(text="1969-09-26"))
        if key == 3:
            file.tags.update_to_v23()
        file.save(v2_version=key)
    assert read_info(path).year == read_year(path) == 1969
