"""A match's evidence, in a collector's words. The report's page says the same in text.js."""

from typing import Any

_DIFFERENCES = {
    "speed": "another speed",
    "edit": "another edit",
    "words": "other words",
    "mastering": "another mastering",
    "channels": "other channels",
    "bandwidth": "another bandwidth",
    "extras": "other video or tracks",
}
_SOURCES = {"audio": "chords", "melody": "tune"}
#: Log odds that the crowd must take away before it is worth a mention.
_CROWDED = -3.0
#: And those that other versions must add.
_LINKED = 1.0


def in_words(match: dict[str, Any]) -> str | None:
    """None if the method gives no evidence, or the daemon is too old to send it."""
    found = _found(match)
    if match.get("confirmed"):
        return "; ".join(filter(None, ("confirmed by you", found)))
    return found


def _found(match: dict[str, Any]) -> str | None:
    if match.get("same_recording"):
        differences = (_DIFFERENCES.get(each, each) for each in match["differences"])
        return ", ".join(["same recording", *differences])
    odds = {source: value or 0.0 for source, value in match.get("evidence", {}).items()}
    if not any(odds.values()):
        return None
    agreeing = " and ".join(word for source, word in _SOURCES.items() if odds[source] > 0)
    phrases = [f"similar {agreeing}" if agreeing else "little likeness in sound"]
    if odds["title"] > 0:
        phrases.append("same title")
    if odds["crowd"] > _LINKED:
        phrases.append("another version links them")
    elif odds["crowd"] < _CROWDED and agreeing:
        phrases.append("other songs come close")
    return "; ".join(phrases)
