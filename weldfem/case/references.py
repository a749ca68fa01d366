"""Where the parts of a case contradict each other, or name one that is not there."""

from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

from weldfem.case.base import line_of, repeats
from weldfem.case.loads import Displacement, Force, Traction
from weldfem.errors import suggest
from weldfem.kinds.step import Step
from weldfem.steps.keys import Arc, LoadedStep, WeldStep
from weldfem.steps.transients.keys import TransientsStep
from weldfem.steps.weld.goldak import Goldak

if TYPE_CHECKING:
    from weldfem.case.case import Case

# The part at fault, as "steps.NAME", and what to say. "steps." stands for a step whose name is not known.
type Faults = Iterator[tuple[str, str]]


def contradictions(case: "Case", flawed: Collection[str] = ()) -> Faults:
    """Those that do not follow from the `flawed` parts, which `case` may lack."""
    sections = {part.partition(".")[0] for part in flawed}
    if not (case.steps or case.assessments or sections & {"steps", "assessments"}):
        yield "steps.", "there is nothing to do. Add [[steps]] or [[assessments]]"
    lacking = [key for key in ("geometry", "materials") if not getattr(case, key) and key not in sections]
    for key in lacking if case.steps else ():
        yield f"{key}.", "steps need a [geometry] and [materials.NAME]. Add what is missing"
    for label, items in (("steps", case.steps), ("assessments", case.assessments)):
        for name in repeats([item.name for item in items]):
            yield f"{label}.{name}", f"two {label} are named '{name}'. Rename one"
    yield from _branches(case, flawed)
    if case.geometry:
        yield from _misfits(case, case.geometry.model, case.geometry.dimension)
    if not sections & {"steps", "geometry"}:
        yield from _cracks_without_j(case)
    yield from _unmet_requests(case, flawed)


def _branches(case: "Case", flawed: Collection[str]) -> Faults:
    for index, step in enumerate(case.steps):
        earlier, part, origin = case.steps[:index], f"steps.{step.name}", step.start_from
        if origin is None or f"steps.{origin}" in flawed or "steps." in flawed:
            continue
        if origin not in (names := [one.name for one in earlier]):
            yield part, f"step '{step.name}': start_from: '{origin}' is no earlier step. {suggest(origin, names)}"
        elif any(isinstance(one, WeldStep) and one.deposit for one in earlier[names.index(origin) + 1 :]):
            yield part, f"step '{step.name}': start_from goes back past laid beads. Name a later step"


def _misfits(case: "Case", model: str, dimension: int) -> Faults:
    points = [(f"probes.{name}", "", point) for name, point in case.probes.items()]
    for name, cut in case.cuts.items():
        part = f"cuts.{name}"
        if cut.hoop and dimension == 2:
            yield part, f"{part}.hoop is for solids; here the hoop direction is z. Remove it"
        if cut.weld_to and dimension == 2:
            yield part, f"{part}.weld_to is for solids; here the weld runs along z. Remove it"
        if cut.search_to and dimension == 3:
            yield part, f"{part}.search_to is not for solids. Remove it, and give a cut for each angle"
        keys = ("start", "end", "search_to" if dimension == 2 else "weld_to")
        points += [(part, f".{key}", at) for key in keys if (at := getattr(cut, key))]
    for part, key, point in points:
        if len(point) < dimension or any(point[dimension:]):
            yield part, f"{part}{key}: a point of a model that is {model} has {dimension} coordinates"
    if dimension == 2 and any("z" in support.fix for support in case.supports):
        yield "supports.", f"supports: a model that is {model} has no z displacement. Remove it from fix"
    for step in case.steps:
        for text in _step_misfits(step, model):
            yield f"steps.{step.name}", f"step '{step.name}': {text}"


def _step_misfits(step: Step, model: str) -> Iterator[str]:
    for load in step.loads if isinstance(step, LoadedStep) else ():
        if isinstance(load, Traction | Force | Displacement) and load.direction == "z" and model != "solid":
            if model != "generalized_plane_strain":
                yield f"a model that is {model} takes no load in z. Use x or y"
            elif not isinstance(load, Force) or load.on != ("all",):
                yield 'the only load in z on this model is a force with on = "all"'
    for source in step.source if isinstance(step, WeldStep) else ():
        if isinstance(source, Arc) and (source.length is None) == (model == "solid"):
            yield "give the arc the bead's length in a solid model, and in no other"
        if isinstance(source, Goldak) and model != "solid":
            yield f'a torch cannot move in a model that is {model}. Use a solid, or type = "arc"'
    if isinstance(step, TransientsStep):
        if step.pipe_end and model not in ("axisymmetric", "solid"):
            yield f"a model that is {model} has no pipe end. Remove pipe_end"
        if step.piping_loads and model != "axisymmetric":
            yield "piping loads need an axisymmetric model. Remove them"


def _cracks_without_j(case: "Case") -> Faults:
    kinds = {step.kind for step in case.steps}
    for name, crack in case.cracks.items():
        if case.geometry is None or "stress" not in kinds:
            text = 'J is found after a step of kind = "stress". Add one, or remove the crack'
        elif (model := case.geometry.model) in ("solid", "generalized_plane_strain"):
            text = f"there is no J in a model that is {model}. Use plane_stress, plane_strain or axisymmetric"
        elif "weld" in kinds:
            text = (
                "J does not hold in the residual stress of a weld step. "
                "Remove the crack, and give that stress to a failure_assessment"
            )
        elif "heat_treatment" in kinds:
            text = "J does not hold in metal that has crept in a heat_treatment step. Remove one of the two"
        elif model == "axisymmetric" and crack.symmetric and crack.direction[1]:
            text = "a cylinder is no plane of symmetry. Mesh both sides, and remove symmetric"
        else:
            continue
        yield f"cracks.{name}", f"cracks.{name}: {text}"


def _unmet_requests(case: "Case", flawed: Collection[str]) -> Faults:
    for assessment in case.assessments:
        part, key = f"assessments.{assessment.name}", f"assessment '{assessment.name}'"
        for request in assessment.needs():
            steps = [step.name for step in case.steps if request.is_met_by(step)]
            if request.step not in steps and {f"steps.{request.step}", "steps."}.isdisjoint(flawed):
                yield part, f"{key}: '{request.step}' is no {request.wanted}. {suggest(request.step, steps)}"
            for cut in request.cuts:
                if cut not in case.cuts and {f"cuts.{cut}", "cuts.", "geometry."}.isdisjoint(flawed):
                    yield part, f"{key}: there is no cut '{cut}'. {suggest(cut, case.cuts)}"


def forgotten_beads(case: "Case") -> list[str]:
    """Such a case runs, but it is usually one whose shape has been given more passes than its weld."""
    welds = {at: step for at, step in enumerate(case.steps) if isinstance(step, WeldStep) and step.deposit}
    laid = {bead for step in welds.values() for bead in step.passes}
    forgotten = [bead for bead in getattr(case.geometry, "beads", ()) if bead not in laid]
    if not (welds and forgotten):
        return []
    words = f"no step lays {', '.join(forgotten)}, so that metal is there from the start. Add it, unless that is meant."
    return [line_of(("steps", max(welds), "passes"), words)]
