"""The checkpoints of one run: it writes them, and puts the body where they left it."""

from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from weldfem import parallel
from weldfem.body.body import Body
from weldfem.body.passes import Passes
from weldfem.body.store import Kept
from weldfem.checkpoint import archive, chain, description, record
from weldfem.checkpoint.archive import Archive, reading
from weldfem.checkpoint.state import Layout
from weldfem.kinds.requests import SurfaceStress
from weldfem.records import Notes, StepRecord


class Keeper:
    """The `Store` of a run that has an output folder."""

    def __init__(self, folder: Path, resume: bool, mesh: dict[str, str], included: list[Path]) -> None:
        self._folder, self._resume, self._mesh, self._included = folder, resume, mesh, included
        self.files: dict[int, Path] = {}  # the latest of each step
        self._identities: dict[int, str | None] = {0: None}

    def open(self, body: Body) -> tuple[list[Kept], str]:
        self._body, self._layout = body, Layout(body)
        found: tuple[list[Kept], str] = parallel.shared(parallel.on_root(self._look))
        return found

    def _look(self) -> tuple[list[Kept], str]:
        case, metals = self._body.case, self._body.domain.metals
        lines = {name: cut.line for name, cut in self._body.cuts.items()}
        self._model = description.of_model(case, metals, self._mesh, self._included, lines)
        self._sampling = description.of_sampling(case, lines)
        self._wanted = [
            chain.Wanted(description.of_step(case, number, metals), description.of_needs(case, number, lines))
            for number in range(1, len(case.steps) + 1)
        ]
        archives, why = chain.reusable(self._folder, self._model, self._wanted) if self._resume else ([], "")
        if self._resume and not archives and not why:
            why = "there is no checkpoint"
        kept = []
        for number, one in enumerate(archives, 1):
            with reading(one.path):
                header = one.header
                self.files[number], self._identities[number] = one.path, header["identity"]
                passes = header["passes"] and len(header["passes"]["accounts"])
                origin = {"passes": passes, "written": header["written"], "weldfem": header["weldfem"]}
                sections = self._body.sections.get(case.steps[number - 1].name, {})
                on_surface = case.requests(case.steps[number - 1].name, SurfaceStress)
                is_stale = not passes and bool(
                    self._sampling.differences(header["sampling"])
                    or {*sections} - record.sections_in(header["record"])
                    or (on_surface and not record.has_elastic_range(header["record"]))
                )
                kept.append(Kept(origin, Notes(**header["notes"]), header["counts"], is_stale))
        return kept, why

    def load(self, number: int) -> None:
        path = parallel.shared(self.files.get(number))
        stored = parallel.on_root(lambda: Archive(path))
        passes = parallel.shared(stored and stored.header["passes"])
        streams = archive.shared(parallel.on_root(lambda: stored.streams("state/") if stored else None))
        try:
            arrays = self._layout.take(streams)
        except ValueError as error:
            raise archive.damaged(path, error) from None
        if passes:
            self._layout.resume(arrays, passes["accounts"], passes["time"])
        else:
            self._layout.restore(arrays)

    def save_passes(self, number: int, passes: Passes, notes: Notes, counts: dict[str, int]) -> None:
        header = {"passes": {"accounts": passes.accounts, "time": passes.time}, "counts": counts}
        self._save(number, header, notes, passes, None)

    def save(self, number: int, finished: StepRecord, notes: Notes) -> None:
        self._save(number, {"passes": None, "counts": {}}, notes, None, finished)

    def _save(
        self, number: int, header: dict[str, Any], notes: Notes, passes: Passes | None, finished: StepRecord | None
    ) -> None:
        arrays = {f"state/{name}": stream for name, stream in self._layout.streams(passes).items()}
        own: dict[str, Any] = {}
        if finished:
            arrays |= {f"field/{name}": stream for name, stream in finished.whole.items()}
        path, earlier = None, self.files.get(number)
        if parallel.is_root():
            header = self._header(number) | header
            header["notes"] = {"warnings": notes.warnings, "assumptions": notes.assumptions}
            if finished:
                header["record"], own = record.packed(finished)
            name = archive.name_of(number, header["identity"], len(passes.accounts) if passes else None)
            path = self.files[number] = self._folder / name
        archive.write(parallel.shared(path), header, arrays, own)
        if earlier and earlier != path:
            with suppress(OSError):
                earlier.unlink()

    def _header(self, number: int) -> dict[str, Any]:
        wanted, after = self._wanted[number - 1], self._identities[number - 1]
        rests_on = {"model": self._model.values if number == 1 else {}}
        rests_on |= {"step": wanted.step.values, "needs": wanted.needs.values}
        # A step that is taken up from a checkpoint keeps its identity, which the later ones name.
        identity = self._identities.setdefault(number, description.identity(after, *rests_on.values()))
        return {
            "weldfem": version("weldfem"),
            "written": datetime.now(UTC).isoformat(timespec="seconds"),
            "kind": self._body.case.steps[number - 1].kind,
            "identity": identity,
            "after": after,
            **rests_on,
            "sampling": self._sampling.values,
        }

    def record(self, number: int) -> StepRecord:
        def read() -> StepRecord:
            stored = Archive(self.files[number])
            with reading(stored.path):
                step = self._body.case.steps[number - 1]
                found = record.unpacked(stored.header["record"], stored.streams("record/"), step)
            found.whole = stored.streams("field/")
            return found

        return parallel.on_root(read) or StepRecord()
