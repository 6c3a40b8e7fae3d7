"""The stage that lets a reviewed file go, because the user has agreed to what it would lose.

It comes after the cautions, and never overrules one.
"""

from collections.abc import Collection, Iterable, Mapping

from coverindex.advice.copies import Copy, CopyGroup, FileAdvice
from coverindex.advice.reasons import Caution, Dependant, Hold, Loss, Standing, loss_names
from coverindex.grouping.sets import by_key
from coverindex.store.agreements import Agreement

#: With one of these, coverd cannot say what would be lost, or the user has asked for the file.
_NOT_FOR_THE_ASKING = {
    *(Loss.NO_SURE_COPY, Loss.UNREAD),
    *(Hold.MAYBE_ONE_FILE, Hold.ONE_FILE, Hold.IMAGE, Hold.LINK_TARGET),
}

#: For each path, the agreements on the bytes that it now holds.
Agreed = Mapping[str, list[Agreement]]


def find_agreed(groups: Iterable[list[Copy]], agreements: Iterable[Agreement]) -> Agreed:
    """The agreements whose two files are both there, unchanged."""
    by_hash = by_key(agreements, lambda one: one.sha256)
    found: dict[str, list[Agreement]] = {}
    for group in groups:
        for copy in group:
            for one in by_hash.get(copy.sha256 or "", ()):
                is_it = one.path in (copy.path, *copy.aliases)
                is_it |= (one.inode, one.mtime_ns) == copy.inode and copy.hard_links == 1
                if is_it and any(it.sha256 == one.kept_sha256 for it in group if it is not copy):
                    found.setdefault(copy.path, []).append(one)
    return found


def grant(group: CopyGroup, agreed: Agreed, keepers: Collection[Copy]) -> CopyGroup:
    """`keepers` are the files that may stand for an agreed one."""
    kept = group.files[0].copy

    def granted(advice: FileAdvice) -> FileAdvice:
        is_open = advice.role == "review" and kept in keepers and _is_for_the_user(advice)
        if not (is_open or advice.role == "spare"):
            return advice
        needed = loss_names(one for one in advice.lost if not isinstance(one.code, Dependant))
        for one in agreed.get(advice.copy.path, ()):
            if one.kept_sha256 == kept.sha256 and set(needed) <= set(one.losses):
                if advice.role == "review":
                    why = [Standing.AGREED.of(), *advice.why]
                    advice = advice._replace(role="spare", why=why, stand_in=kept)
                return advice._replace(accepted=one.losses)
        return advice._replace(can_agree=is_open)

    return group._replace(files=list(map(granted, group.files)))


def _is_for_the_user(advice: FileAdvice) -> bool:
    if any(isinstance(one.code, Caution) for one in advice.why):
        return False
    return not any(one.code in _NOT_FOR_THE_ASKING for one in advice.lost)
