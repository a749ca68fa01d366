"""What the page may ask for. The page holds the case's text, so the server remembers nothing but its run."""

from contextlib import suppress
from itertools import accumulate, count
from pathlib import Path
from threading import Lock
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, validate_call

from weldfem.assess.asme.usage.curves import CODE_CURVES
from weldfem.case.case import FORMAT, Case
from weldfem.case.schema import describe
from weldfem.errors import InputError
from weldfem.gui import review
from weldfem.gui.dependents import update_dependents
from weldfem.gui.editing import edited
from weldfem.gui.folder import ChangedOnDisk, Folder
from weldfem.gui.processes import Job, Mesher
from weldfem.materials.shipped import library
from weldfem.shapes.starters import starter_text, starters

type Answer = dict[str, Any]

NAMES = ("begin", "open", "new", "edit", "save", "draw", "history", "wall", "paste", "start", "progress", "stop")


class Change(BaseModel):
    action: Literal["set", "remove", "rename", "lower"]
    key: Annotated[tuple[str | Annotated[int, Field(ge=0)], ...], Field(min_length=1)]
    value: Any = None


class Actions:
    """For each of `NAMES`, a method answers the POST to it, with the request's keys as its arguments."""

    def __init__(self, root: Path, first: str | None) -> None:
        self._folder, self._first = Folder(root), first
        self._mesher = Mesher(self._folder.root)
        self._job: Job | None = None
        self._in_turn = Lock()  # pydantic and Pint build themselves at first use, and saves must not cross
        if first:
            self._folder.read(first)

    def answer(self, name: str, arguments: dict[str, Any]) -> Answer:
        """ValidationError for the wrong arguments."""
        if name == "draw":  # slow, and in a process of its own
            return self._draw(**arguments)
        with self._in_turn:
            return dict(getattr(self, f"_{name}")(**arguments))

    def page(self) -> bytes | None:
        """The report of the latest run or check."""
        with suppress(InputError, OSError):
            if (job := self._job) and job.state()["has_page"]:
                return self._folder.inside(job.page).read_bytes()
        return None

    def close(self) -> None:
        self._mesher.stop()
        self._stop()

    @validate_call
    def _begin(self) -> Answer:
        return {
            "folder": str(self._folder.root),
            "first": self._first,
            "cases": self._folder.cases(),
            "starters": list(starters()),
            "schema": describe(Case),
            "curves": CODE_CURVES,
            "library": {entry.name: entry.title for entry in library()},
        }

    @validate_call
    def _open(self, name: str) -> Answer:
        text, stamp = self._folder.read(name)
        return {"name": name, "stamp": stamp} | self._edit(name, text, [])

    @validate_call
    def _new(self, shape: str | None) -> Answer:
        """A starter or an empty case, under a free name. Nothing is written yet."""
        names = (f"{shape or 'case'}{f'-{number}' if number > 1 else ''}.toml" for number in count(1))
        text = starter_text(shape) if shape else f"format = {FORMAT}\n"
        name = next(name for name in names if not (self._folder.root / name).exists())
        return {"name": name, "stamp": None} | self._edit(name, text, [])

    @validate_call
    def _edit(self, name: str, text: str, changes: list[Change], sound_geometry: Any = None) -> Answer:
        for change in changes:
            text = edited(text, change.action, change.key, change.value)
        file = self._folder.case(name)
        if any(change.key[0] == "geometry" for change in changes):
            text = update_dependents(text, sound_geometry, file)
        found = review.review(text, file)
        if found["marks"].get("has_geometry"):
            sound_geometry = found["values"]["geometry"]
        return {"text": text, "inputs": self._folder.inputs(name), "sound_geometry": sound_geometry} | found

    @validate_call
    def _save(self, name: str, text: str, stamp: str | None) -> Answer:
        try:
            return {"stamp": self._folder.save(name, text, stamp)}
        except ChangedOnDisk as changed:
            return {"conflict": changed.args[0]}

    def _shown(self, name: str, named: Any) -> Path:
        """The case's file, provided that the file which it names may be shown."""
        file = self._folder.case(name)
        # What follows a # may be the name of a sheet.
        for path in accumulate(named.split("#"), "{}#{}".format) if isinstance(named, str) else ():
            self._folder.inside(file.parent / path)
        return file

    @validate_call
    def _draw(self, name: str, geometry: dict[str, Any]) -> Answer:
        return self._mesher.draw(geometry, self._shown(name, geometry.get("file")))

    @validate_call
    def _history(self, name: str, given: Any) -> Answer:
        return review.history(given, self._shown(name, given))

    @validate_call
    def _wall(self, name: str, geometry: dict[str, Any], y: Any) -> Answer:
        return review.wall_cut(geometry, y, self._folder.case(name))

    @validate_call
    def _paste(self, text: str, units: dict[str, str], required: list[str]) -> Answer:
        return review.pasted(text, units, required)

    @validate_call
    def _start(
        self, name: str, command: Literal["check", "run"], options: list[Literal["resume", "sensitivity"]]
    ) -> Answer:
        if self._job and self._job.is_running:
            raise InputError("A case is running. Wait for it, or stop it.")
        flags = [f"--{option}" for option in options]
        self._job = Job(command, self._folder.case(name), self._folder.out(name), flags, self._folder.root)
        return self._job.state()

    @validate_call
    def _progress(self) -> Answer:
        return self._job.state() if self._job else {}

    @validate_call
    def _stop(self) -> Answer:
        if self._job:
            self._job.stop()
        return self._progress()
