"""The verdicts of `coverd check`, as its answer gives them."""

from collections.abc import Mapping

from coverindex.advice.job import Job
from coverindex.advice.reasons import loss_names
from coverindex.arrivals.batch import Batch
from coverindex.arrivals.checker import Checker
from coverindex.errors import AudioError
from coverindex.report.matches import describe_found
from coverindex.report.types import Checked, CheckedFile
from coverindex.report.wording import explain, word
from coverindex.search.searcher import Searcher


def check(
    searcher: Searcher, tracks: Mapping[str, str | None], batch: Batch, pending: int, threads: int
) -> Checked:
    """`tracks` has each path, with the reason why it cannot be read if that is known already."""

    def checked(path: str) -> tuple[CheckedFile, int]:
        try:
            if failure := tracks[path]:
                raise AudioError(failure)
            checker = Checker(searcher, path, batch)
            name, match, why, lost = checker.verdict(pending)
        except AudioError as error:
            cause = str(error).removeprefix(f"{path}: ")
            file = CheckedFile(path=path, verdict="unreadable", match=None, reason=cause, losses=[])
            return file, 0
        said = [word([*why, *lost], ("this file", "the library's file"))]
        if match and match.relation == "cover":
            said.insert(int(not match.same_recording), explain(match) or "")
        found = describe_found(match, searcher.store) if match else None
        reason = " ".join(filter(None, said))
        losses = loss_names(lost)
        file = CheckedFile(path=path, verdict=name, match=found, reason=reason, losses=losses)
        return file, checker.unsearched

    results = Job(threads=threads).map("Checking", checked, list(tracks))
    unsearched = max((count for _, count in results), default=0)
    return Checked(files=[file for file, _ in results], pending=pending + unsearched)
