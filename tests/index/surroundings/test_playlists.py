"""What the survey takes for an entry, `repoint` changes, and nothing else."""

import os
import random
import subprocess
import sys
import unicodedata
from urllib.parse import quote
from xml.sax.saxutils import escape

import pytest

from coverindex.surroundings.playlists import PlaylistError, repoint

pytestmark = pytest.mark.quick

OLD, NEW = "Party/Déjà vu.mp3", "R&B/Café #1.flac"


def pointed(music, name, data, old=OLD, new=NEW):
    playlist = music.write(name, data)
    around, other = music.survey(old, new)
    assert (around.playlists, around.users, other.playlists) == ((playlist,), (), ())
    data = (music.root / name).read_bytes()
    return repoint(playlist, data, {music / old: music / new}, [str(music.root)])


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("../Party/Déjà vu.mp3", "../R&B/Café #1.flac"),
        ("./../Party/Déjà vu.mp3", "./../R&B/Café #1.flac"),
        ("..\\Party\\Déjà vu.mp3", "..\\R&B\\Café #1.flac"),
        ("Party/Déjà vu.mp3", "R&B/Café #1.flac"),
        ("ROOT/Party/Déjà vu.mp3", "ROOT/R&B/Café #1.flac"),
        ("~/music/Party/Déjà vu.mp3", "~/music/R&B/Café #1.flac"),
        ('  "../Party/Déjà vu.mp3"\t', '  "../R&B/Café #1.flac"\t'),
        ("../PARTY/DÉJÀ VU.MP3", "../R&B/Café #1.flac"),
        (unicodedata.normalize("NFD", "../Party/Déjà vu.mp3"), "../R&B/Café #1.flac"),
        ("D:\\Tunes\\Party\\Déjà vu.mp3", "D:\\Tunes\\R&B\\Café #1.flac"),
        ("\\\\nas\\music\\Party\\Déjà vu.mp3", "\\\\nas\\music\\R&B\\Café #1.flac"),
        ("/Users/jo/Music/Party/Déjà vu.mp3", "/Users/jo/Music/R&B/Café #1.flac"),
        ("smb://nas/Party/Déjà vu.mp3", "smb://nas/R&B/Café #1.flac"),
        ("file://ROOT/Party/D%C3%A9j%C3%A0%20vu.mp3", "file://ROOT/R%26B/Caf%C3%A9%20%231.flac"),
        ("file:///D:/Party/D%E9j%E0%20vu.mp3", "file:///D:/R%26B/Caf%E9%20%231.flac"),
        ("../Party/D%C3%A9j%C3%A0%20vu.mp3", "../R%26B/Caf%C3%A9%20%231.flac"),
        ("local:track:Party/D%C3%A9j%C3%A0%20vu.mp3", "local:track:R%26B/Caf%C3%A9%20%231.flac"),
    ],
)
def test_an_entry_keeps_its_style(music, before, after):
    def playlist(entry):
        text = f"#EXTM3U\n#EXTINF:1,Déjà vu.mp3\n{entry}\n#../{OLD}\nhttp://example.org/{OLD}\n"
        return text.replace("ROOT", str(music.root)).encode()

    assert pointed(music, "Lists/a.m3u", playlist(before)) == playlist(after)


FORMATS = {
    "m3u": ("#EXTM3U\n{}", "#EXTINF:1,A\n{1}\n", str),
    "pls": ("[playlist]\n{}Version=2", "File{0}={1}\nTitle{0}=A\n", str),
    "wpl": ('<?wpl version="1.0"?>\n<smil>{}</smil>', '<media tid="1" src="{1}"/>\n', escape),
    "asx": ("<ASX>\n{}</ASX>", '<Entry><Ref HREF = "{1}" /></Entry>\n', escape),
    "xspf": ("<playlist>{}</playlist>", "<track><location>\n{1}\n</location></track>", str),
}
WORDS = {
    "cp1252": ["Déjà vu", "Señorita", "Über"],
    "cp1251": ["Группа крови", "Звезда", "Кукушка"],
    "cp932": ["ソラニン", "表参道", "東京の夜"],
}


@pytest.mark.parametrize("seed", range(100))
def test_a_playlist_becomes_what_its_writer_would_write_for_the_new_files(music, seed):
    pick = random.Random(seed)
    page = pick.choice(list(WORDS))
    words = [*WORDS[page], "R&B", "100% (live)", "it's", "a=b", "x#1", "%41"]
    names = [
        "/".join([*pick.sample(words, pick.randrange(3)), f"{pick.choice(WORDS[page])} {n}.mp3"])
        for n in range(8)
    ]
    for name in names:
        music.write(name)
    kind, folder = pick.choice(list(FORMATS)), pick.choice(["", "Lists", "Lists/Old"])
    styles = [
        lambda name: "file://" + quote(music / name),
        lambda name: music / name,
        lambda name: os.path.relpath(music / name, music / folder),
        lambda name: "E:\\Tunes\\" + name.replace("/", "\\"),
        str,
    ]
    chosen = [styles[0], *pick.choices(styles[:1] if kind == "xspf" else styles, k=3)]
    encoding = pick.choice([page, "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
    line_end = pick.choice(["\n", "\r\n", "\r"])

    def written(names):
        whole, entry, escaped = FORMATS[kind]
        paths = (escaped(style(name)) for style, name in zip(chosen, names, strict=True))
        text = whole.format("".join(entry.format(*one) for one in enumerate(paths, 1)))
        return text.replace("\n", line_end).encode(encoding)

    listed, swaps = names[:4], dict(zip(pick.sample(names[:4], 2), names[4:], strict=False))
    playlist = music.write(os.path.join(folder, f"list.{kind}"), written(listed))
    assert [one.playlists for one in music.survey(*names)] == [(playlist,)] * 4 + [()] * 4
    moves = {music / old: music / new for old, new in swaps.items()}
    result = repoint(playlist, written(listed), moves, [str(music.root)])
    assert result == written([swaps.get(name, name) for name in listed])
    for old in moves:
        os.renames(old, music / f"../bin/{os.path.basename(old)}")
    assert repoint(playlist, written(listed), moves, [str(music.root)]) == result


def test_lines_in_other_encodings_stay_as_they_are(music):
    data = b"#\xff\x81\r\n" + OLD.encode("cp1252") + b"\r\nGone/\xc3\xa9.mp3\x1a"
    assert pointed(music, "a.m3u", data) == data.replace(OLD.encode("cp1252"), NEW.encode("cp1252"))


def test_an_entry_in_ascii_takes_the_code_page_of_the_others(music):
    music.write("Чиж/Я.mp3")
    data = "a.mp3\nЧиж\\Я.mp3\n".encode("cp1251")
    assert pointed(music, "a.m3u", data, "a.mp3", "Чиж/Дым.mp3").decode("cp1251") == (
        "Чиж\\Дым.mp3\nЧиж\\Я.mp3\n"
    )


def test_xml_writes_a_letter_that_its_encoding_lacks_as_a_number(music):
    text = "<?xml version='1.0' encoding='ISO-8859-1'?><smil><!-- <media src='a.mp3'/> -->{}</smil>"
    result = pointed(music, "a.zpl", text.format("<media src='a.mp3'/>"), "a.mp3", "Я's é.mp3")
    assert result.decode("latin-1") == text.format("<media src='&#1071;&apos;s é.mp3'/>")


def test_the_locale_does_not_matter(music):
    moves = {music.write(OLD): music.write(NEW)}
    code = (
        "import sys; from coverindex.surroundings.playlists import repoint; _, a, b, c = sys.argv;"
        "sys.stdout.buffer.write(repoint(a, sys.stdin.buffer.read(), {b: c}))"
    )
    command = [sys.executable, "-X", "utf8=0", "-c", code, music / "a.m3u", *moves.popitem()]
    ascii_only = os.environ | {"LC_ALL": "C"}
    assert subprocess.check_output(command, input=OLD.encode(), env=ascii_only) == NEW.encode()


def test_a_name_is_not_turned_into_a_comment(music):
    assert pointed(music, "a.m3u", "a.mp3", "a.mp3", "#1.mp3") == b"./#1.mp3"


def test_an_entry_that_goes_through_links_is_pointed_too(music):
    music.link("Linked", "Party")
    music.link("Party/alias.mp3", "Déjà vu.mp3")
    assert pointed(music, "a.m3u", "Linked/alias.mp3") == NEW.encode()


def test_a_playlist_in_a_linked_folder_leads_to_the_new_file(music):
    music.write("Deep/Lists/a.m3u", "")
    music.link("Lists", "Deep/Lists")
    moves = {music.write("Deep/Lists/a.mp3"): music.write("b.mp3")}
    assert repoint(music / "Lists/a.m3u", b"a.mp3", moves) == b"../../b.mp3"


@pytest.mark.parametrize(
    ("data", "new", "cause"),
    [
        (OLD.encode("cp1252"), "東京.mp3", "its encoding lacks '東'"),
        (OLD, "caf\udce9.mp3", "its encoding lacks"),
        (OLD, "two\nlines.mp3", "line break"),
        ("D:\\music\\Party\\Déjà vu.mp3", "../other/a.mp3", "no path in the style"),
    ],
)
def test_a_path_that_cannot_be_written_is_refused(music, data, new, cause):
    with pytest.raises(PlaylistError, match=cause):
        pointed(music, "a.m3u", data, new=new)


@pytest.mark.parametrize("entry", ["Gone/Party/Déjà vu.mp3", f"{OLD}|start=3", f"edl://{OLD},3,9"])
def test_an_entry_that_cannot_be_followed_uses_its_likeliest_file(music, entry):
    playlist = music.write("a.m3u", entry)
    used, other = music.survey(OLD, "Pop/Déjà vu.mp3")
    assert (used.playlists, used.users, other.users) == ((), (playlist,), ())


def test_a_foreign_entry_is_not_mended_where_another_file_fits_better(music):
    playlist = music.write("a.m3u", "D:\\Pop\\a.mp3")
    assert [one.users for one in music.survey("a.mp3", "Old/Pop/a.mp3")] == [(playlist,)] * 2
