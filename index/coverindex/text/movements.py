"""Titles that give only a piece's number, tempo, dance or form, and so name no song.

Everything here takes text that has been through `titles.folded`.
"""

import re

from coverindex.text.titles import naming_key

#: Whatever follows one of these is a direction to the players too, in any language.
_TEMPO = re.compile(
    r"allegr(o|etto|issimo|amente)|andant(e|ino)|adagi(o|etto|ssimo)|larg(o|hetto|hissimo|amente)|"
    r"prest(o|issimo)|moderato|vivac(e|issimo)|lent(o|issimo|ement)|maestoso|sostenuto|cantabile|"
    r"agitato|animato|mosso|grazioso|scherzando|langsam\w*|schnell|lebhaft|bewegt|massig|rasch|"
    r"feierlich|gemachlich|bedachtig|geschwind|modere(ment)?|vif|аллегро|анданте|адажио|"
    r"アレグロ|アンダンテ|アダージョ|[快慢行中柔急广廣小]{1,2}板"
)
#: The forms of which a composer writes several, and numbers them.
_FORM = re.compile(
    r"(s[iy][mn](ph|f)on(y|ie|ia|ietta)|sonat(a|e|ina|ine)|\w*(concert(o|ino)|konzert|sonate)|"
    r"concierto|\w*(quart|quint|sext|sept|oct)et(t|to)?|quatuor|trio|duo|duet(to)?|suite|partita|"
    r"serenade|divertimento|cantata|kantate|mass|missa|messe|requiem|pr(a|e|ae)lud(e|io|ium)|"
    r"fug(ue|a|e|ato|hetta)|toccata|fantas(ia|ie)|nocturne|notturno|etude|study|ballade|"
    r"impromptu|bagatelle|invention|rhapsod(y|ie)|capriccio|caprice|polonaise|mazurka|waltz|"
    r"valse|walzer|scherzo|симфония|соната|концерт|прелюдия|этюд)s?"
)
_SECTION = re.compile(
    # Dances and the sections of larger works.
    r"m[ei]nuett?o?s?|allemand[ae]|courante|corrente|saraband[ae]|gig(ue|a)|gavott[ae]s?|"
    r"bourrees?|passepieds?|loure|forlane|rigaudon|musette|badinerie|sicilian[aoe]|sicilienne|"
    r"chaconne|ciaccona|passacaglia|pavan[ae]?|galliard|polacca|polka|landler|tarantell[ae]|"
    r"march[ae]?|marcia|marsch|rond(o|eau)|romanz[ae]|romance|intermezzo|entracte|cadenza|coda|"
    r"canon|ou?vert(ure|ura)|introdu(ction|zione)|finale?|aria|arietta|arioso|air|cavatina|"
    r"re[cz]it(ativ[eo]?)?|chorale?|chorus|coro?|chor|th?em[ae]|var(ia[tz]ion(s|en|e|i)?|iatio)?|"
    r"tango|lied|berceuse|barcarolle|pastorale|double|movement|mouvement|movimento|mov|mvm?t|satz|act|scene|"
    # The fixed texts of the mass.
    r"kyrie|christe|eleison|gloria|credo|sanctus|benedictus|agnus|h?osanna|introit(us)?|"
    r"offertor(ium|y)|communio|dies|lacr[iy]mosa|magnificat|"
    # Markings that are also ordinary words, or the start of a title.
    r"grave|vivo|tempo|moto|brio|fuoco|spirito|comodo|tranquillo|espressivo|affettuoso|"
    r"appassionato|energico|dolce|mesto|lent|anime|ruhig|breit|kraftig|munter|innig|zart|"
    r"leggi?ero|semplice|risoluto|pesante|anima|breve|slow(ly)?|fast|quick(ly)?|lively|"
    r"часть|финал|вальс|ария|第\w{1,2}[楽樂乐]章|제?\d?악장"
)
#: These only number, place or qualify the words above.
_FILLER = re.compile(
    r"\d+(st|nd|rd|th|er?|[a-h])?|[ivx]+|first|second|third|fourth|fifth|no|nr|n|[a-h](is|e?s)?|"
    r"major|minor|maj|min|dur|moll|maje?u?r|mineur|maggiore|minore|flat|sharp|bemol|diese|"
    r"ut|do|re|mi|fa|sol|la|si|in|en|and|und|et|ed|with|mit|for|con|col|ma|non|troppo|tanto|"
    r"molto|assai|un|poco|piu|meno|quasi|alla|di|da|capo|l|istesso|primo|giusto|sehr|nicht|zu|"
    r"etwas|ziemlich|aber|doch|tres|assez|peu|trop|pas|"
    r"(piano|violin|viola|cello|flute|oboe|clarinet|horn|organ|string)s?|"
    r"orchestra|grosso|dei|irae|excelsis|deo|unum|deum|funebre|"
    r"aeternam|mayor|menor|very|moderately|erster|zweiter|dritter|vierter"
)
_CATALOGUE = re.compile(
    r"\b(op|opus|bwv|kv?|hob\W*[ivx]+[a-z]?|[hrst]w?v|buxwv|woo|wq|sz|wab|[dls](?=\.|\W?\d{3}))"
    r"\W{0,2}\d+"
)
_NUMBERED_FORM = re.compile(rf"\b({_FORM.pattern})\W+((no|nr|n)\W*)?\d+(?P<rest>.*)")
#: Directions that no list could hold are known by how they start or end.
_DIRECTION = re.compile(
    r"^\W*([ivx]+\W+)?(sehr|etwas|ziemlich|ausserst|nicht zu|im tempo|tempo di|molto|un poco|"
    r"assez|lent et)\s|^[ivx]+\W+(con|mit|alla|tres|avec|poco)\s|"
    r"^\W*([ivx]+\W+)?\w+( und)? (bewegt|lebhaft|langsam|schnell|rasch)\W*$"
)
#: After a tempo, these begin a name: "Adagio for Strings", "Largo al factotum".
_NAMING = {"for", "from", "of", "al", "aus"}
#: Italian makes its directions with a few endings, as in "Rondo capriccioso".
_MANNERS = ("oso", "ato", "uto", "ando", "endo", "ante", "ente", "issimo", "ico", "evole")
_LEADING_NUMERAL = re.compile(r"^\s*[ivx]{1,5}[.):]\s+(?=\w)")


def names_nothing(text: str) -> bool:
    """Whether a title would fit the works of many composers, or the tracks of many discs."""
    return naming_key(text) is None or (is_marking(text) and not is_work(text))


def is_marking(text: str) -> bool:
    """Whether `text` has nothing but a piece's number, tempo, form, key and instruments."""
    words = re.findall(r"[^\W_]+", text)
    if _DIRECTION.search(text):
        return True
    has_kind, is_numbered = False, _LEADING_NUMERAL.match(text)
    for place, word in enumerate(words):
        if _TEMPO.fullmatch(word) and _NAMING.isdisjoint(words[place + 1 : place + 2]):
            return True
        if (
            _FORM.fullmatch(word)
            or _SECTION.fullmatch(word)
            or ((has_kind or is_numbered) and word.endswith(_MANNERS))
        ):
            has_kind = True
        elif not _FILLER.fullmatch(word):
            return False
    return has_kind or bool(re.fullmatch(r"\W*((no|nr)\W*(\d+|[ivx]+)|[ivx]+)\W*", text))


def is_work(text: str) -> bool:
    """Whether `text` has a catalogue number, or a numbered form with its key or movement."""
    numbered = _NUMBERED_FORM.search(text)
    return bool(_CATALOGUE.search(text) or (numbered and re.search(r"\w", numbered["rest"])))


def has_form(text: str) -> bool:
    """Whether `text` may be a work of several movements: it has a form or a catalogue number."""
    return bool(_CATALOGUE.search(text) or any(map(_FORM.fullmatch, re.findall(r"\w+", text))))


def without_numeral(text: str) -> str:
    """`text` without a movement's number such as "IV." at its start."""
    return _LEADING_NUMERAL.sub("", text)
