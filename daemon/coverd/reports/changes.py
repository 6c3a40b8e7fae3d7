"""Mark what a report holds that an earlier one did not. A file that only moved is not new."""

from collections import Counter, defaultdict
from typing import Any

from coverindex.host.types import SECTIONS, Report, Row, with_copies


def outline(report: Report) -> dict[str, Any]:
    """What the next report needs of this one: each group's recordings and paths."""
    return {"created": report["created"]} | {
        str(section): [
            [
                [file["recording"], file["path"]]
                for entry in group["files"]
                for file in with_copies(entry)
            ]
            for group in report[section]
        ]
        for section in SECTIONS
    }


def mark_new(report: Report, previous: dict[str, Any] | None) -> None:
    """Set `new` on each group and file, given an `outline`. In a first report nothing is new."""
    report["since"] = previous["created"] if previous else None
    for section in SECTIONS:
        old_groups = previous.get(section, []) if previous else []
        was_in = defaultdict(set)
        for number, old in enumerate(old_groups):
            for recording, _ in old:
                was_in[recording].add(number)
        for group in report[section]:
            entries = group["files"]
            votes = Counter(
                number
                for entry in entries
                for number in set().union(
                    *(was_in[file["recording"]] for file in with_copies(entry))
                )
            )
            known = _known(entries, old_groups[votes.most_common(1)[0][0]]) if votes else set()
            for entry in entries:
                entry["new"] = previous is not None and entry["path"] not in known
            group["new"] = any(entry["new"] for entry in entries)
    report["summary"]["new"] = sum(group["new"] for name in SECTIONS for group in report[name])


def _known(entries: list[Row], old: list[list[Any]]) -> set[str]:
    """The entries that were together in `old`. Each old file accounts for one of them."""
    places = Counter(recording for recording, _ in old)
    old_paths = {path for _, path in old}
    known = set()
    for entry in sorted(entries, key=lambda entry: entry["path"] not in old_paths):
        for file in with_copies(entry):
            if places[file["recording"]]:
                places[file["recording"]] -= 1
                known.add(entry["path"])
                break
    return known if len(known) > 1 else set()
