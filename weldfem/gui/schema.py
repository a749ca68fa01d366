"""The keys of a case as the page draws them, read from the pydantic classes."""

import inspect
import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from traceback import walk_tb
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeAliasType, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator
from pydantic.fields import FieldInfo

from weldfem.case.geometry import MeshFile
from weldfem.case.units import Measure
from weldfem.kinds.registry import Registry
from weldfem.kinds.shape import SHAPES

type Node = dict[str, Any]

_NONSENSE = "1e999"  # spelt as a number, so it gets as far as a Measure
_TAGS = ("kind", "type", "shape")
_REMARK = re.compile(r"^    (\w+): .*  # (?!noqa|type:|fmt:)(.+)$", re.MULTILINE)


def describe(annotation: Any, metadata: Sequence[Any] = ()) -> Node:
    """A node of the `type` object, union, map, list, columns, choice, switch, text, file or value."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if isinstance(annotation, TypeAliasType):
        return describe(annotation.__value__, metadata)
    if isinstance(origin, TypeAliasType):
        return describe(origin.__value__[arguments], metadata)
    if origin is Annotated:
        return describe(arguments[0], [*arguments[1:], *metadata])
    if registry := next((entry for entry in metadata if isinstance(entry, Registry)), None):
        kinds: list[type[BaseModel]] = [*([MeshFile] if registry is SHAPES else []), *registry.classes().values()]
        return _union([_object(kind) for kind in kinds], ())
    if origin in (Union, UnionType):
        options = [describe(option, metadata) for option in arguments if option is not NoneType]
        return options[0] if len(options) == 1 else _union(options, metadata)
    if origin is Literal:
        return {"type": "choice", "choices": list(arguments)}
    if origin is dict:
        return {"type": "map", "item": describe(arguments[1])}
    if origin is tuple:
        return _list(arguments, metadata)
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        return _object(annotation)
    plain = {bool: "switch", str: "text", Path: "file"}
    return {"type": plain[annotation]} if annotation in plain else _value(metadata)


def _object(model: type[BaseModel]) -> Node:
    remarks = {key: text for base in reversed(model.__mro__) for key, text in _remarks(base)}
    fields = [_field(key, field, remarks.get(key, "")) for key, field in model.model_fields.items()]
    # An object that holds nothing but lists of numbers is a table, with a column for each.
    is_table = all(field["type"] == "list" and field.get("column") for field in fields)
    return {
        "type": "columns" if is_table else "object",
        "about": inspect.cleandoc(model.__doc__ or ""),
        "fields": fields,
    }


@cache
def _remarks(model: type) -> list[tuple[str, str]]:
    """The comments beside the keys say where a length is measured from, and what a key means when it is left out."""
    if not model.__module__.startswith("weldfem."):
        return []
    try:
        return _REMARK.findall(inspect.getsource(model))
    except OSError:
        return []


def _field(key: str, field: FieldInfo, remark: str) -> Node:
    node = describe(field.annotation, field.metadata) | {"key": key, "required": field.is_required()}
    if isinstance(field.default, str | int | float | tuple):
        node["default"] = field.default
    return node | {"remark": field.description or remark}


def _union(options: list[Node], metadata: Sequence[Any]) -> Node:
    if any(option["type"] != "object" for option in options):
        return _value(metadata) | {"words": [word for option in options for word in option.get("choices", ())]}
    tags = [{f["key"]: f.get("default", "") for f in option["fields"]} for option in options]
    tag = max(_TAGS, key=lambda tag: sum(tag in keys for keys in tags))
    return {"type": "union", "tag": tag, "options": {k.get(tag, ""): o for k, o in zip(tags, options, strict=True)}}


def _list(arguments: tuple[Any, ...], metadata: Sequence[Any]) -> Node:
    item = describe(arguments[0])
    if item["type"] == "list":
        return _value(metadata)
    node: Node = {"type": "list", "item": item, "length": None if arguments[-1] is ... else len(arguments)}
    limits = (limit for entry in metadata for limit in getattr(entry, "metadata", [entry]))
    node["is_point"] = item["type"] == "value" and any(getattr(limit, "max_length", 0) == 3 for limit in limits)
    if item["type"] == "value" and "unit" not in item and (unit := _unit(metadata, [_NONSENSE])) is not None:
        node |= {"item": item | {"unit": unit}, "column": True}
    return node


def _value(metadata: Sequence[Any]) -> Node:
    """A number, a number with its unit, or perhaps a `table` of two columns."""
    node: Node = {"type": "value"}
    if (unit := _unit(metadata, _NONSENSE)) is not None:
        node["unit"] = unit
    for names in _refusers(metadata, [[_NONSENSE, _NONSENSE]]):
        if isinstance(names.get("argument"), Measure) and isinstance(names.get("value"), Measure):
            node["table"] = [
                {"key": names["label"].replace(" ", "_"), "unit": names["argument"].unit},
                {"key": "value", "unit": names["value"].unit},
            ]
    return node


def _unit(metadata: Sequence[Any], nonsense: Any) -> str | None:
    found = (names.get("self") for names in _refusers(metadata, nonsense))
    return next((measure.unit for measure in found if isinstance(measure, Measure)), None)


def _refusers(metadata: Sequence[Any], nonsense: Any) -> Iterator[dict[str, Any]]:
    """The variables of the calls that refuse `nonsense`.

    A key's Measure is hidden in its validator, which may be any function. The one that refuses is the one that reads.
    """
    validators: list[Any] = [entry.func for entry in metadata if isinstance(entry, BeforeValidator)]
    for validate in validators:
        try:
            validate(*[nonsense, None][: len(inspect.signature(validate).parameters)])
        except (ValueError, TypeError, AttributeError) as error:
            yield from (frame.f_locals for frame, _ in walk_tb(error.__traceback__))
