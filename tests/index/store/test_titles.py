"""Which files share a title, as people name and tag them."""

import os
import random
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coverindex.audio.info import AudioInfo
from coverindex.store import Store
from coverindex.store.scans import ScannedFile, content

pytestmark = pytest.mark.quick


class Collection:
    """A store of names and tags, in which each file is a recording of its own."""

    def __init__(self, store):
        self.store, self.titles, self.ids = store, store.titles, {}
        store.roots.claim(["/m"])

    def add(self, name, title=None, artist=None, album=None):
        digest = os.urandom(8)
        self.store.db.rows("INSERT INTO recordings (digest, duration) VALUES (?, 60)", digest)
        self.ids[name] = self.store.db.value("SELECT last_insert_rowid()")
        folder, file = os.path.split(f"/m/{name}.mp3")
        held = content(self.ids[name], AudioInfo(digest, title=title, artist=artist, album=album))
        self.store.scans.put(folder, ScannedFile(file, b"", 1, 1, 1, False), held)

    def add_all(self, files):
        with self.store.transaction():
            for file in files:
                self.add(*([file] if isinstance(file, str) else file))

    def remove(self, name):
        folder, file = os.path.split(f"/m/{name}.mp3")
        self.store.scans.remove(folder, [file])

    def keys(self, name):
        return self.titles.of(self.ids[name])

    def pairs(self):
        """The numbers, in the order of adding, of the files that share a title."""
        keys = [self.keys(name) for name in self.ids]
        every = self.titles.of_several(list(self.ids.values()))
        assert keys == [every.get(one, set()) for one in self.ids.values()]
        for key in set().union(*keys):
            assert self.titles.holders(key, 100) == {one for one in every if key in every[one]}
        return {(a, b) for a, b in combinations(range(len(keys)), 2) if keys[a] & keys[b]}


@pytest.fixture
def music(tmp_path):
    with Store(tmp_path) as store:
        yield Collection(store)


def tagged(*titles):
    return [(f"{number}/01", title) for number, title in enumerate(titles)]


@pytest.mark.parametrize(
    "files",
    [
        ("Harbour - The Band", "Harbour - Ann Other"),
        ("The Band - Harbour", "Ann Other - Harbour"),
        ("Harbour - The Band", "Ann Other - Harbour"),
        ("a/Harbour - The Band", "b/Harbour - Ann Other"),
        ("Oasis - Harbour", "Blur - Harbour"),
        ("SC 8123-05 - Harbour - Other, Ann", "Harbour - Band, The - SC8123-06"),
        (("Harbour - 50 Cent", None, "50 Cent"), "Harbour in the style of The Band"),
        ("Harbour (Radio Edit) - The Band", "Ann Other feat. Jo - Harbour (Live - 1999)"),
        ("Harbour - Live at Leeds", "Harbour - The Band - [a8f3e2]"),
        tagged("Maggie May - 2011 Remaster", "Maggie May"),
        ("Harbour - Ann Other", "b/Harbour", "The Band - Hold Me", "Jo Doe - Be Mine"),
        ("Harbour - Oasis", "Harbour - The Lanterns"),
        ("Let It Go - Oasis", "Let It Go - Blur"),
        ("Harbour Lights - The Band", "Harbour Lights - Joe Bloggs"),
        ("Harbour - Oasis", "x/03 Harbour"),
        ("01. Harbour - The Band", "07 - Harbour (Live) - Ann Other"),
        ("SC8123-05 - Harbour - The Band", "SF001-12 - Ann Other - Harbour"),
        ("[SF001] Harbour - The Band", "CB60123 Harbour - Ann Other [Karaoke]"),
        ("Harbour - The Band - Karaoke Version", "Harbour - Live - Ann Other"),
        ("Harbour - The Band - 1999", "Tides - 04 - Harbour - Ann Other"),
        ("Harbour - The Band - Tides", "Ann Other - Shores - Harbour"),
        ("harbour_-_the_band", "Harbour \u2013 Ann Other"),
        ("Harbour-The Band", "Harbour by Ann Other"),
        ("Harbour - Unknown Artist", "Harbour"),
        ("Oasis/Harbour - Oasis", "Blur/Tides/CD 1/Harbour - Blur"),
        ("Harbour/The Band - Harbour", "Harbour/Ann Other - Harbour"),
        ("Harbour/Ann Other - Tides - Harbour", "Harbour/Oasis - Shores - Harbour"),
        ("Harbour/oasis+Harbour+Harbour", "Harbour/blur+Tides+Harbour", "Pier/blur+Tides+Pier"),
        ("Harbour/Ann Other - Harbour", "Harbour/Grey Kites - Harbour", "Pier/Ann Other - Pier"),
        ("Harbour/Harbour", "Harbour/Harbour (Live)"),
        ("Harbour - Oasis", "Harbour - Blur", ("x", "A", "Oasis"), ("y", "B", "Blur")),
        ("a/Harbour - Oasis", "b/Blur - Harbour", "a/Orchard - Oasis", "a/Tides - Oasis"),
        ("a/晴天 - 周杰倫", "b/晴天", "a/七里香 - 周杰倫", "a/稻香 - 周杰倫"),
        ("a/Harbour - Oasis", "b/Blur - Harbour", "a/Hold Me - Pulp", "a/Tides - The Kites"),
        ("Tides/Oasis - Tides", "b/Blur - Tides", "Tides/Oasis - Pier", "Tides/Oasis - Quay"),
        tagged("Harbour - The Band", "Harbour - Ann Other"),
        tagged("The Band - Harbour", "Harbour"),
        (("a", "Harbour - Band, The", "The Band"), ("b", "Harbour - Ann Other", "Sing King")),
        (("a", "America", "Yes"), ("b", "America", "Paul Simon"), ("c", "Ventura", "America")),
        (("a", "Black Sabbath", "Black Sabbath"), ("b", "Black Sabbath", "Type O Negative")),
        tagged("Stand by Me", "Stand By Me - 2011 Remaster", "Stand", "Me"),
        ("Ob-La-Di", ("b", "Ob La Di")),
        ("Prince - 1999", ("b", "1999")),
        (("Wonderwall", "Track 01"), "Oasis - Wonderwall"),
    ],
    ids=str,
)
def test_the_first_two_files_share_a_title_and_no_others_do(music, files):
    music.add_all(files)
    assert music.pairs() == {(0, 1)}


@pytest.mark.parametrize(
    "files",
    [
        ("Harbour - The Band", "Orchard - The Band"),
        ("The Band - Harbour", "The Band - Orchard"),
        ("Harbour - Ann Other", "Orchard - Ann Other"),
        ("Harbour - The Band", "The Band - Orchard"),
        ("Oasis - Harbour", "Oasis - Orchard"),
        ("Oasis feat. Blur - Harbour", "Oasis ft. Pulp - Orchard"),
        ("Double Take - The Band", "Live in Hope - The Band", "The Band - Demo"),
        ("Oasis/Oasis - Demo", "Oasis/Oasis - Live at Leeds"),
        tagged("The Band - Live Forever", "The Band - Video Star"),
        ("Echoes - Pt. 1 - The Band", "Echoes - Pt. 2 - The Band"),
        ("a/Oasis - Maggie May", "b/Oasis - Mary Jane", "c/Oasis - Hold Me", "d/Oasis - Be Mine"),
        ("Love Is All/Harbour - Love Is All", "Love Is All/Orchard - Love Is All"),
        ("Oasis - Slide Away", "Oasis - Live Forever"),
        ("Oasis/Harbour - Oasis", "Oasis/Orchard - Oasis"),
        ("Oasis/Maggie May - Oasis", "Oasis/Orchard - Oasis"),
        ("Oasis - Hits (1999)/Harbour - Oasis", "Oasis/Tides/Orchard - Oasis"),
        ("Harbour - Oasis", "Orchard - Oasis", "Tides - Oasis"),
        ("Harbour - Oasis", "Orchard - Oasis", "Tides - Oasis", "Jo Doe - Hold Me", "Al Roe - Be"),
        ("a/Harbour - Oasis", "b/Orchard - Oasis", ("c/x", "Tides", "Oasis feat. Blur")),
        ("Intro - The Band", "Track 02 - The Band", "The Band - Outro", "The Band - Track 01"),
        ("Oasis - Intro", "Oasis - Track 01", "Oasis - 02", "Oasis - I. Allegro"),
        ("The Band/01 The Band", "The Band/02 The Band"),
        ("a/Oasis", "b/Oasis", ("c", "Tides", "Oasis")),
        (("a", "Oasis", "Oasis"), ("b", "Oasis", "Oasis")),
        ("Oasis - Tides - Harbour", "Oasis - Tides - Orchard"),
        ("Harbour/Ann Other - Tides - Harbour", "Orchard/Ann Other - Tides - Orchard"),
        ("Tides/Harbour - Oasis - Tides", "Tides/Orchard - Oasis - Tides"),
        ("Tides/Harbour - Oasis - Tides", "Tides/Orchard - Ann Other - Tides"),
        ("Ann Other/Harbour - Tides - Ann Other", "Ann Other/Orchard - Shores - Ann Other"),
        ("Harbour - The Band - Tides", "Orchard - The Band - Tides"),
        ("SC8123-05 - Harbour - The Band", "SC8123-06 - Orchard - The Band"),
        ("Harbour/The Band - Harbour", "Orchard/The Band - Orchard"),
        tagged("Harbour - The Band", "Orchard - The Band"),
        tagged("Harbour - Oasis", "Orchard - Oasis"),
        tagged("Hello - Goodbye", "Hello", "Goodbye"),
        tagged("The Band - Intro", "The Band - Intro"),
        tagged("Echoes - Part 1", "Echoes - Part 2", "Echoes"),
        tagged("十年", "失恋", "时间", "事件", "Мать", "Мат", "カギ", "カキ", "我爱他", "我爱她"),
        tagged("Shi Jian", "时间", "Katyusha", "Katusha"),
    ],
    ids=str,
)
def test_no_title_is_shared(music, files):
    music.add_all(files)
    assert music.pairs() == set()


@pytest.mark.parametrize(
    "titles",
    [
        ("海邊的燈", "海边的灯"),
        ("愛著你", "爱着你"),
        ("瞭解", "了解"),
        ("桜", "櫻"),
        ("さくら", "サクラ"),
        ("ｻｸﾗ", "さくら"),
        ("\uff2c\uff45\uff4d\uff4f\uff4e", "Lemon"),
        ("月亮代表我的心", "Yue Liang Dai Biao Wo De Xin"),
        ("ありがとう", "Arigatō"),
        ("ちょっと", "Chotto"),
        ("Катюша", "Katjuša"),
        ("Группа крови", "Gruppa Krovi"),
        ("Хочу перемен", "Hochu peremen"),
        ("Последний герой", "Posledny geroi"),
        ("Подмосковные вечера", "Podmoskovnyye Vechera"),
        ("Ђурђевдан", "Đurđevdan"),
        ("Μισιρλού", "Misirlou"),
        ("Φεγγάρι", "Fengari"),
        ("Ευχαριστώ", "Efharisto"),
        ("아리랑", "Arirang"),
        ("사랑해", "Saranghae"),
    ],
    ids=str,
)
def test_one_title_in_two_scripts_is_shared_and_found_from_either(music, titles):
    music.add_all(tagged(*titles))
    assert music.pairs() == {(0, 1)}
    for stored, asked in (titles, reversed(titles)):
        for name in ("0/01", "1/01"):
            music.remove(name)
        music.add("0/01", stored)
        keys = music.titles.of_query(asked, None, "/x/a.mp3")
        assert any(music.titles.holders(key, 9) for key in keys & music.keys("0/01"))


MARKINGS = (
    *("I. Allegro con brio", "2. Andante ma non troppo", "Sehr langsam", "Menuetto - Trio"),
    *("Kyrie", "Agnus Dei", "Sonata in C major", "Sonata No. 1", "IV.", "No. 3", "2nd Movement"),
    *("Nicht zu schnell", "Kräftig bewegt, doch nicht zu schnell", "Très vif", "Gavotte I & II"),
    *("III. Scherzo: Allegro vivace e leggiero", "Adagio molto - Allegro", "Tempo di minuetto"),
    *("Prelude and Fugue in C-sharp minor", "Rondo capriccioso", "Variation 12", "第1楽章"),
    *("Piano Concerto in A minor: I. Allegro", "Finale (Presto)", "Sarabande", "Аллегро"),
    *("Stürmisch bewegt", "Sehr behaglich", "II. Mit Humor", "IV. Misterioso", "Very slow"),
    *("Intro", "Track 01", "Untitled", "Part II", "01", "Recitativo", "Sonate C-Dur"),
)
WORKS = (
    "Symphony No. 5 in C minor, Op. 67: I. Allegro con brio",
    "Symphony No. 5 in C minor, Op. 67: II. Andante con moto",
    *("Symphony No. 7 - 1. Allegro", "Symphony No. 7 - 4. Allegro", "Symphony No. 7 - Finale"),
    *("Sonata, K. 545 (Allegro)", "Sonata, K. 545 (Andante)", "Sonata in C (K. 330)"),
    *("BWV1007 - Prelude", "BWV1008 - Prelude", "Nocturne Op. 9 No. 2"),
    *("Symphony No. 6, Op. 68 - Szene am Bach", "Symphony No. 6, Op. 68 - Gewitter"),
    *("Moonlight Sonata - Adagio sostenuto", "Moonlight Sonata - Presto agitato"),
    *("Adagio for Strings", "Largo al factotum", "IV. Ode to Joy", "Tennessee Waltz"),
    *("Grave Digger", "Love Is in the Air", "Fernando", "La La La", "Piano Man", "Do Re Mi"),
    *("Con te partirò", "Misterioso", "I. Mars, the Bringer of War"),
)


def test_a_tempo_or_a_form_names_no_song(music):
    names = [*MARKINGS, *(f"Beethoven - {one}" for one in MARKINGS)]
    music.add_all([*tagged(*MARKINGS), *(f"n{at}/{name}" for at, name in enumerate(names))])
    assert {name: music.keys(name) for name in music.ids if music.keys(name)} == {}


@pytest.mark.parametrize("form", ["{}", "03 - {}", "Beethoven - {}"])
def test_each_movement_of_a_named_work_has_a_title_of_its_own(music, form):
    music.add_all([*tagged(*WORKS), *(f"Beethoven/{form.format(one)}" for one in WORKS)])
    assert music.pairs() == {(at, at + len(WORKS)) for at in range(len(WORKS))}


@pytest.mark.parametrize("artist", ["Faro", "Los Faros del Norte"])
def test_an_artists_long_folder_is_not_taken_for_a_songs(music, artist):
    words = ["luna", "playa", "viento", "puerto", "noche", "fuego", "lluvia", "arena"]
    music.add_all(f"{artist}/{one} {other} - {artist}" for one, other in combinations(words, 2))
    assert music.pairs() == set()


def test_many_artists_in_a_songs_folder_share_its_title(music):
    names = [f"Harbour/{it} - Harbour" for it in ("Ann Other", "Jo Doe", "Oasis", "The Kites")]
    music.add_all(names)
    assert [music.keys(name) for name in names] == [{"harbour"}] * 4


def test_keys_follow_arrivals_and_departures(music):
    music.add("a/Harbour - Oasis")
    assert music.keys("a/Harbour - Oasis") == {"oasis"}
    for others in (["a/Pier - Oasis", "a/Quay - Oasis"], [("b/x", "Tides", "Oasis")]):
        music.add_all(others)
        assert music.keys("a/Harbour - Oasis") == {"harbour"}
        assert music.titles.of_query(None, None, "/m/a/Dock - Oasis.mp3") == {"dock"}
        for name in list(music.ids)[1:]:
            music.remove(name)
        every = music.titles.of_several(list(music.ids.values()))
        assert every == {music.ids["a/Harbour - Oasis"]: {"oasis"}}


def test_the_order_of_scanning_does_not_matter(tmp_path):
    chance, words = random.Random(0), ["Oasis", "The Band", "Jo Doe", "Pier", "Quay", "Hold Me"]
    words += [f"Word{number}" for number in range(40)]
    files = {f"{chance.choice('aab')}/{' - '.join(chance.sample(words, 2))}" for _ in range(150)}
    found = []
    for reverse in (False, True):
        with Store(tmp_path / str(reverse)) as store:
            music = Collection(store)
            music.add_all(sorted(files, reverse=reverse))
            found.append({name: music.keys(name) for name in files})
    assert found[0] == found[1]


def test_holders_stop_at_the_number_asked_for(music):
    music.add_all(["Harbour/Harbour - Pier", "Harbour/Harbour - Quay"])
    music.add_all([f"{number}/Oasis - Harbour" for number in range(3)])
    assert music.titles.holders("harbour", 2) == set(list(music.ids.values())[2:4])


def test_any_text_gives_keys_without_spaces(music):
    pieces = st.sampled_from([" - ", "(", ")", "1", "I. ", "Op. 5", "Allegro", "/", "-", "燈"])
    text = st.lists(pieces | st.text(max_size=3), max_size=8).map("".join)

    @settings(derandomize=True, deadline=None, max_examples=300)
    @given(st.none() | text, st.none() | text, text)
    def check(title, artist, name):
        keys = music.titles.of_query(title, artist, f"/m/{name}\udcff")
        assert all(key.split() == [key] for key in keys)

    check()
