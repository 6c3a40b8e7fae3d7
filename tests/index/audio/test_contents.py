"""What a file holds besides its sound. mutagen writes the tags, as taggers do."""

import base64
import hashlib
import os
import shutil
import struct

import av
import mutagen
import numpy as np
import pytest
from mutagen import apev2, flac, id3, mp4

from coverd.sample import write
from coverindex.advice.losses import losses_inside
from coverindex.advice.reasons import Loss, loss_names
from coverindex.audio.art import describe_picture
from coverindex.audio.contents import Contents
from coverindex.audio.decode import read_info
from coverindex.audio.inventory import read_contents
from support.keeping import picture

RATE = 44100
NOTE = "The one that we danced to at the wedding"


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bare")
    samples = np.random.default_rng(0).uniform(-0.2, 0.2, (4 * RATE, 2))
    formats = ("mp3", "flac", "m4a", "ogg", "opus", "wav", "aiff", "wv")
    codecs = {"aiff": "pcm_s16be", "wv": "wavpack"}
    return {
        one: write(str(folder / f"a.{one}"), samples, RATE, codec=codecs.get(one), title="Song")
        for one in formats
    }


@pytest.fixture
def tagged(bare, tmp_path):
    """Makes a copy with some ID3 frames, or with some tags by name."""

    def make(format, *frames, version=4, **tags):
        path = shutil.copy(bare[format], tmp_path / f"{len(os.listdir(tmp_path))}.{format}")
        file = mutagen.File(path)
        if file.tags is None:
            file.add_tags()
        for frame in frames:
            file.tags.add(frame)
        file.tags.update(tags)
        file.save(**{"v2_version": version} if frames else {})
        return str(path)

    return make


def lost(going, staying):
    return loss_names(losses_inside(read_contents(going), read_contents(staying)))


def freeform(name, value):
    return {f"----:com.serato.dj:{name}": [mp4.MP4FreeForm(value)]}


def test_the_hashes_are_those_of_the_file_and_of_its_recording(bare):
    for path in bare.values():
        found = read_contents(path)
        with open(path, "rb") as file:
            assert found.sha256 == hashlib.sha256(file.read()).hexdigest()
        assert found.audio_digest == read_info(path).digest.hex()
        assert (found.belongings, found.pictures, found.is_gapless) == ((), (), True)


FRAMES = [
    ("rating", id3.POPM(email="me", rating=196)),
    ("rating", id3.POPM(email="me", rating=0, count=12)),
    ("rating", id3.PCNT(count=212)),
    ("rating", id3.TXXX(encoding=1, desc="FMPS_Rating", text="0.8")),
    ("cues", id3.GEOB(encoding=1, mime="x/y", desc="Serato Markers2", data=b"\1\1AQ")),
    ("cues", id3.PRIV(owner="TRAKTOR4", data=b"DMRT\1")),
    ("cues", id3.TBPM(text="124")),
    ("cues", id3.ETCO(format=2, events=[(3, 1000)])),
    ("lyrics", id3.USLT(encoding=1, lang="deu", desc="x", text="la la")),
    ("lyrics", id3.SYLT(lang="eng", format=2, type=1, text=[("la", 1000)])),
    ("lyrics", id3.TXXX(desc="USLT", text="as FFmpeg writes them")),
    ("name", id3.TCOM(text="Bach")),
    ("extras", id3.COMM(lang="eng", text=NOTE)),
    ("extras", id3.COMM(lang="eng", text="8A - 7")),
    ("extras", id3.COMM(lang="eng", text="Intro 0:12 cold")),
    ("extras", id3.COMM(lang="eng", text="Ripped from Dad's tape, the only copy")),
    ("extras", id3.COMM(encoding=1, lang="jpn", text="父の葬儀で流した曲")),
    ("extras", id3.TXXX(desc="WM/Mood", text="Dark")),
    ("extras", id3.COMM(lang="eng", desc="Songs-DB_Custom1", text="party")),
    ("extras", id3.COMM(lang="eng", text="Ripped for the morning show")),
    ("extras", id3.TXXX(desc="ENCODING_NOTES", text="hum")),
    ("extras", id3.TXXX(desc="SHELF", text="B 12")),
    ("extras", id3.PRIV(owner="some.program", data=b"\1\2")),
    ("extras", id3.GEOB(mime="application/pdf", filename="booklet.pdf", data=b"%PDF")),
    ("art", id3.APIC(encoding=1, mime="jpeg", desc="front", data=picture(64))),
    ("art", id3.APIC(mime="image/x-unknown", data=b"no decoder reads this")),
]


@pytest.mark.parametrize(("format", "version"), [("mp3", 3), ("mp3", 4), ("wav", 3), ("aiff", 4)])
def test_each_frame_of_an_owner_is_lost_unless_the_other_file_has_it(tagged, bare, format, version):
    for name, frame in FRAMES:
        path = tagged(format, frame, version=version)
        assert lost(path, bare["flac"]) == [name], frame
        assert not lost(path, tagged("mp3", frame)), frame


@pytest.mark.parametrize(
    ("format", "tags", "name"),
    [
        ("flac", {"RATING": "80"}, "rating"),
        ("flac", {"SERATO_MARKERS_V2": "YXBw"}, "cues"),
        ("flac", {"SOURCE": "SBD > DAT"}, "extras"),
        ("ogg", {"LOOPSTART": "44100"}, "cues"),
        ("opus", {"UNSYNCEDLYRICS": "la"}, "lyrics"),
        ("opus", {"CHAPTER001": "00:00:00.000", "CHAPTER002": "00:00:02.000"}, "chapters"),
        ("m4a", {"rate": ["80"]}, "rating"),
        ("m4a", {"\xa9lyr": ["la"]}, "lyrics"),
        ("m4a", {"tmpo": [124]}, "cues"),
        ("m4a", freeform("markersv2", b"\xff\0\1"), "cues"),
        ("m4a", {"zzzz": ["mine"]}, "extras"),
        ("m4a", {"covr": [mp4.MP4Cover(picture(64))]}, "art"),
        ("wv", {"Rating": "4"}, "rating"),
        ("wv", {"Log": apev2.APEValue(b"\xff\xfe", apev2.BINARY)}, "extras"),
        ("wv", {"Cover Art (Front)": apev2.APEValue(b"a.jpg\0" + picture(64), 1)}, "art"),
    ],
)
def test_tags_of_other_formats(tagged, bare, format, tags, name):
    path = tagged(format, **tags)
    assert lost(path, bare["mp3"]) == [name]
    assert not lost(path, tagged(format, **tags))


def test_what_shops_rippers_and_encoders_write_is_no_loss(tagged, bare):
    frames = [
        id3.COMM(lang="eng", text="Thank you for your purchase from our little shop"),
        id3.COMM(lang="deu", text="Visit https://band.example for more of our music"),
        id3.COMM(lang="fra", text="Exact Audio Copy v1.6 secure mode"),
        id3.COMM(lang="ita", text="Made with Audacity on Linux"),
        id3.TXXX(desc="Source", text="CD (Lossless)"),
        id3.COMM(lang="eng", desc="iTunNORM", text=" 00000A12 00000B34"),
        *(id3.TCON(text="Pop"), id3.TDRC(text="1999"), id3.TCOP(text="Label"), id3.TPUB(text="L")),
        *(id3.TRCK(text="1/9"), id3.TPOS(text="1"), id3.TSRC(text="GB1"), id3.TENC(text="x")),
        *(id3.TPE2(text="Band"), id3.TSOP(text="Band"), id3.TLEN(text="4"), id3.TMED(text="CD")),
        *(id3.TBPM(text="0"), id3.POPM(email="x", rating=0, count=0), id3.USLT(text="")),
        *(id3.UFID(owner="x", data=b"1"), id3.WXXX(url="http://x"), id3.MCDI(data=b"1")),
        id3.PRIV(owner="WM/MediaClassPrimaryID", data=b"1"),
        id3.PRIV(owner="www.amazon.com", data=b"1"),
        id3.TXXX(desc="replaygain_track_gain", text="-6 dB"),
        id3.TXXX(desc="MusicBrainz Album Id", text="1"),
    ]
    comments = {"COMMENT": "Ripped", "TRACKTOTAL": "9", "ACOUSTID_ID": "1", "ORIGINALDATE": "1999"}
    atoms = {
        "rtng": [1],
        "stik": [1],
        "purd": ["2011"],
        "cnID": [5],
        "trkn": [(1, 9)],
        "pgap": True,
    }
    paths = [tagged("mp3", *frames, version=version) for version in (3, 4)]
    for path in (*paths, tagged("flac", **comments), tagged("m4a", **atoms)):
        assert read_contents(path).belongings == ()


def test_the_same_rating_lyrics_and_art_in_another_format_survive_and_others_do_not(tagged):
    art = flac.Picture()
    art.data, art.mime = picture(200, format="PNG"), "image/png"
    frames = id3.POPM(rating=196), id3.USLT(text="La la,\r\nla"), id3.APIC(data=picture(64))
    going = tagged("mp3", *frames)
    same = {
        "LYRICS": "la la,\nla",
        "METADATA_BLOCK_PICTURE": base64.b64encode(art.write()).decode(),
    }
    for rating in ({"RATING": "4"}, {"RATING": "80"}, {"FMPS_RATING": "0.8"}):
        assert not lost(going, tagged("ogg", **same, **rating))
    assert not lost(tagged("mp3", id3.TXXX(desc="rating", text="80")), going)
    other = tagged("ogg", **same | {"LYRICS": "la", "RATING": "60"})
    assert lost(going, other) == ["rating", "lyrics"]


def test_the_picture_of_a_chapter_is_art(tagged, bare):
    chapter = id3.CHAP(element_id="a", end_time=4000, sub_frames=[id3.APIC(data=picture(64))])
    path = tagged("mp3", chapter)
    assert lost(path, bare["mp3"]) == ["art"]
    assert not lost(path, tagged("mp3", id3.APIC(data=picture(64))))


def test_a_note_in_an_aiff_comment(bare, tagged, tmp_path):
    comment = struct.pack(">HIHH", 1, 0, 0, len(NOTE)) + NOTE.encode()
    with open(bare["aiff"], "rb") as file:
        data = file.read()[8:] + b"COMT" + struct.pack(">I", len(comment)) + comment
    (path := tmp_path / "a.aiff").write_bytes(b"FORM" + struct.pack(">I", len(data)) + data)
    assert lost(str(path), bare["aiff"]) == ["extras"]
    assert not lost(str(path), tagged("flac", COMMENT=NOTE))


def test_an_ape_tag_behind_an_mp3_is_read_beside_its_id3_tag(tagged, bare):
    path, tag = tagged("mp3", id3.TCON(text="Pop")), apev2.APEv2()
    tag["Cover Art (Back)"] = apev2.APEValue(b"b.png\0" + picture(64, format="PNG"), apev2.BINARY)
    tag["Lyrics"] = "la"
    tag.save(path)
    assert lost(path, bare["mp3"]) == ["lyrics", "art"]


@pytest.mark.parametrize(
    ("name", "loss"), [(b"smpl", "cues"), (b"cart", "cues"), (b"bext", "extras"), (b"JUNK", None)]
)
def test_chunks_after_the_samples(bare, tmp_path, name, loss):
    with open(bare["wav"], "rb") as file:
        data = file.read()[8:] + name + struct.pack("<I", 700) + b"\1" * 700
    (tmp_path / "a.wav").write_bytes(b"RIFF" + struct.pack("<I", len(data)) + data)
    assert lost(str(tmp_path / "a.wav"), bare["wav"]) == [loss] * bool(loss)


@pytest.mark.parametrize("format", ["wav", "aiff", "m4a", "ogg"])
def test_bytes_after_the_end_of_the_container(bare, tmp_path, format):
    for name, added, losses in (("a", b"PK\3\4" + b"\7" * 99, ["extras"]), ("b", bytes(99), [])):
        path = str(shutil.copy(bare[format], tmp_path / f"{name}.{format}"))
        with open(path, "ab") as file:
            file.write(added)
        assert lost(path, bare[format]) == losses


def test_a_programs_own_block_in_a_flac(bare, tmp_path):
    with open(bare["flac"], "rb") as file:
        data = file.read()
    (tmp_path / "a.flac").write_bytes(data[:42] + b"\2\0\0\x08riffdata" + data[42:])
    assert lost(str(tmp_path / "a.flac"), bare["flac"]) == ["extras"]


def remux(source, path, change=lambda output: None, **options):
    with av.open(source) as given, av.open(str(path), "w", options=options) as output:
        stream = output.add_stream_from_template(given.streams.audio[0])
        change(output)
        for packet in given.demux(audio=0):
            if packet.size:
                packet.stream = stream
                output.mux(packet)
    return str(path)


def test_a_matroska_attachment(bare, tmp_path):
    def attach(output):
        output.add_attachment("notes.txt", "text/plain", b"mine")

    plain, full = remux(bare["flac"], tmp_path / "a.mka"), tmp_path / "b.mka"
    assert not lost(plain, bare["flac"])
    assert lost(remux(bare["flac"], full, attach), plain) == ["extras"]


def test_chapters_are_the_same_in_every_format(tagged, bare):
    def chapter(number, title):
        times = {"start_time": 2000 * number, "end_time": 2000 * number + 2000}
        return id3.CHAP(element_id=str(number), **times, sub_frames=[id3.TIT2(text=title)])

    going = tagged("mp3", chapter(0, "One"), chapter(1, "Two"))
    marks = {"CHAPTER001": "00:00:00.000", "CHAPTER001NAME": "One", "CHAPTER002": "00:00:02.000"}
    assert lost(going, bare["mp3"]) == ["chapters"]
    assert lost(going, tagged("opus", **marks, CHAPTER002NAME="2")) == ["chapters"]
    assert not lost(going, tagged("opus", **marks, CHAPTER002NAME="Two"))


def test_the_same_frames_without_their_header_are_not_gapless(bare, tmp_path):
    assert not read_contents(remux(bare["mp3"], tmp_path / "a.mp3", write_xing="0")).is_gapless
    assert not read_contents(remux(bare["m4a"], tmp_path / "a.aac")).is_gapless


def test_a_file_managers_rating_is_a_belonging_and_a_browsers_stamp_is_not(tagged, bare):
    path = tagged("flac")
    try:
        os.setxattr(path, "user.xdg.origin.url", b"https://shop.example")
    except OSError:
        pytest.skip("this file system has no extended attributes")
    assert not lost(path, bare["flac"])
    os.setxattr(path, "user.baloo.rating", b"8")
    assert lost(path, bare["flac"]) == ["rating"]
    assert not lost(path, tagged("flac", RATING="4"))


def test_contents_come_back_from_the_store_as_they_were(tagged):
    found = read_contents(tagged("mp3", *(frame for _, frame in FRAMES)))
    assert found.belongings and found.pictures and Contents.from_json(found.to_json()) == found


@pytest.mark.quick
def test_a_png_that_a_converter_made_of_the_cover_is_no_better():
    jpeg, png = (describe_picture(picture(600, format=one)) for one in ("JPEG", "PNG"))
    assert jpeg.stands_for(png) and png.stands_for(jpeg)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("theirs", "code"),
    [
        ([], Loss.ONLY_ART),
        ([picture(100)], Loss.LARGER_ART),
        ([picture(600, quality=2)], Loss.LARGER_ART),
        ([picture(1000, seed=1)], Loss.OTHER_ART),
        ([b""], Loss.OTHER_ART),
        ([picture(1000, seed=1), picture(590, quality=85)], None),
    ],
)
def test_a_cover_survives_only_as_the_same_picture_and_as_large(theirs, code):
    own = Contents(pictures=(describe_picture(picture(600, quality=95)),))
    pictures = tuple(map(describe_picture, theirs))
    for found in (Contents(pictures=pictures), ()), (Contents(), pictures):
        assert [one.code for one in losses_inside(own, *found)] == [code] * bool(code)
