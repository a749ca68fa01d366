"""The keys of a case as plain data, read from the pydantic classes. The form and the key reference are made from it.

Every node has a `type`:

    object, columns   `fields` and `about`, the class's docstring. In `columns`, every key is a list of numbers
    union             `options` by the value of the key `tag`
    map, list         `item`. A list has a `length` if that is fixed, and `is_point` if it holds coordinates
    choice            `choices`
    value             a number with its `unit` ("" if it has none), `bounds` in words and `whole` if it is a count,
                      or a `table` of two columns, or one of some `words`
    switch, text, file
    any               a number, a word or a switch, as its owner sees fit

A field is a node with its `key`, `required`, `remark` (the key's description) and, if it is plain, its `default`.
"""

import inspect
from collections.abc import Sequence
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeAliasType, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from weldfem.case.geometry import MeshFile
from weldfem.case.units import Measure, Measured
from weldfem.kinds.registry import Registry
from weldfem.kinds.shape import SHAPES

type Node = dict[str, Any]

_TAGS = ("kind", "type", "shape")
_LIMITS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def describe(annotation: Any, metadata: Sequence[Any] = ()) -> Node:
    """The node of a class or of a key's annotation."""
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
    plain = {bool: "switch", str: "text", Path: "file", Any: "any"}
    if annotation in plain:
        return {"type": plain[annotation]}
    return _value(metadata) | ({"unit": "", "whole": True} if annotation is int else {})


def _object(model: type[BaseModel]) -> Node:
    fields = [_field(model, key) for key in model.model_fields]
    # An object that holds nothing but lists of numbers is a table, with a column for each.
    is_table = all(field["type"] == "list" and field.get("column") for field in fields)
    return {
        "type": "columns" if is_table else "object",
        "about": inspect.cleandoc(model.__doc__ or ""),
        "fields": fields,
    }


def _field(model: type[BaseModel], key: str) -> Node:
    field = model.model_fields[key]
    node = describe(field.annotation, field.metadata) | {"key": key, "required": field.is_required()}
    if isinstance(field.default, str | int | float | tuple):
        node["default"] = field.default
    # A subclass that only changes a key's default need not describe it again.
    inherited = (base.model_fields.get(key) for base in model.__mro__ if issubclass(base, BaseModel))
    return node | {"remark": next((one.description for one in inherited if one and one.description), "")}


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
    node["is_point"] = item["type"] == "value" and _constraint(metadata, "max_length") == 3
    if item["type"] == "value" and "unit" not in item and (measure := _declared(metadata).measure):
        node |= {"item": item | _number(measure), "column": True}
    return node


def _value(metadata: Sequence[Any]) -> Node:
    node: Node = {"type": "value"}
    declared = _declared(metadata)
    if declared.measure:
        node |= _number(declared.measure)
    elif bounds := _plain_bounds(metadata):
        node |= {"unit": "", "bounds": bounds}
    if columns := declared.columns:
        node["table"] = [
            {"key": columns.label.replace(" ", "_")} | _number(columns.argument),
            {"key": "value"} | _number(columns.value),
        ]
    return node


def _number(measure: Measure) -> Node:
    return {"unit": measure.unit} | ({"bounds": bounds} if (bounds := measure.bounds()) else {})


def _declared(metadata: Sequence[Any]) -> Measured:
    return next((entry for entry in metadata if isinstance(entry, Measured)), Measured(float))


def _plain_bounds(metadata: Sequence[Any]) -> str:
    """Those that pydantic's own `Field(ge=…)` sets, which suits only numbers without a unit."""
    limits = {word: _constraint(metadata, name) for name, word in _LIMITS.items()}
    return " and ".join(f"{word} {limit:g}" for word, limit in limits.items() if limit is not None)


def _constraint(metadata: Sequence[Any], name: str) -> Any:
    """The outermost, which is the one that pydantic applies."""
    entries = [one for entry in metadata for one in (entry.metadata if isinstance(entry, FieldInfo) else [entry])]
    return next((getattr(entry, name) for entry in reversed(entries) if hasattr(entry, name)), None)
