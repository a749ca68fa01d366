"""The base of every case object: frozen, strict about keys, and plain-spoken about mistakes."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    model_validator,
)
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

from weldfem.case.written import Written
from weldfem.errors import Mistakes, nearest, suggest

type Keys = tuple[int | str, ...]

_PLAIN_WORDS = {
    "missing": "this key is required. Add it",
    "tuple_type": "expected a list: values in square brackets, or tables headed in [[double]] ones",
    "dict_type": "expected a table of keys and values",
    "model_type": "expected a table of keys and values",
    "model_attributes_type": "expected a table of keys and values",
    "string_type": "expected text, in quotes",
    "bool_type": "expected true or false",
    "finite_number": "this is not a finite number",
    "int_type": "expected a whole number",
}


def _reword(error: ErrorDetails, keys: list[str]) -> str:
    context = error.get("ctx", {})
    match error["type"]:
        case "extra_forbidden":
            return f"unknown key. {suggest(str(error['loc'][-1]), keys)}"
        case "union_tag_invalid":
            known = [tag.strip(" '") for tag in context["expected_tags"].split(",")]
            key = context["discriminator"].strip("'_()")
            return f"unknown {key} '{context['tag']}'. {suggest(context['tag'], filter(None, known))}"
        case "union_tag_not_found":
            return f"the key {context['discriminator']} is required. Add it"
        case "literal_error":
            return f"{error['input']!r} is not allowed. Use {context['expected']}"
        case "too_short":
            return f"give at least {context['min_length']} here"
        case "too_long":
            return f"give at most {context['max_length']} here"
        case "value_error":
            return str(context["error"])
    return _PLAIN_WORDS.get(error["type"], error["msg"])


def _keys(location: Keys, given: Any) -> Keys:
    """The way into `given`, without the union tags that pydantic inserts."""
    keys, tag_passed = list[int | str](), False
    for depth, key in enumerate(location, 1):
        if isinstance(key, int):
            if isinstance(given, list | tuple):
                keys, given = [*keys, key], given[key] if key < len(given) else None
            tag_passed = False
        elif isinstance(given, Mapping):
            if not tag_passed and key == given.get("type"):
                tag_passed = True
            elif key in given or (key and depth == len(location)):
                keys, given, tag_passed = [*keys, key], given.get(key), False
    return tuple(keys)


def sentence(message: str) -> str:
    return message.removeprefix("Value error, ").rstrip(".") + "."


def line_of(keys: Keys, text: str) -> str:
    """`steps[2].loads[1].value: text`, counting from 1."""
    path = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")
    return f"{path}: {text}" if path else text


def faults_of(error: ValidationError, given: Any) -> list[tuple[Keys, str, str | None]]:
    """Every mistake that pydantic found: where, what to say and, for a misspelt key, the one that is meant."""
    faults = error.errors()
    # Pydantic also calls a list too short when it was the items that failed.
    parents = {fault["loc"][:depth] for fault in faults for depth in range(len(fault["loc"]))}
    return [
        (_keys(fault["loc"], given), sentence(line), fault.get("ctx", {}).get("meant"))
        for fault in faults
        if fault["loc"] not in parents
        for line in fault["msg"].split("\n")
    ]


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _RefusesPlainly(ModelMetaclass):
    """A mistake in Python gets the same InputError as one in a file."""

    def __call__(cls, *arguments: Any, **keys: Any) -> Any:
        try:
            return super().__call__(*arguments, **keys)
        except ValidationError as error:
            Mistakes([line_of(place, text) for place, text, _ in faults_of(error, keys)]).refuse(cls.__name__)


class Stated(BaseModel, metaclass=_RefusesPlainly):
    """Something that the user states, in a case file or in Python."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)
    _written: Written = PrivateAttr(default_factory=lambda: Written({}))

    @model_validator(mode="wrap")
    @classmethod
    def _in_plain_words(cls, given: Any, validate: ValidatorFunctionWrapHandler) -> Self:
        try:
            part: Self = validate(given)
        except ValidationError as error:
            keys, found = list(cls.model_fields), error.errors()
            unknown = [fault["loc"] for fault in found if fault["type"] == "extra_forbidden"]
            meant = {at: key for at in unknown if (key := nearest(str(at[-1]), keys, surely=True)) not in given}
            faults = [
                InitErrorDetails(
                    type=PydanticCustomError(
                        "stated",
                        "{text}",
                        {"meant": meant.get(fault["loc"]) or fault.get("ctx", {}).get("meant")}
                        | {"text": _reword(fault, keys)},
                    ),
                    loc=fault["loc"],
                    input=fault["input"],
                )
                for fault in found
                if not (fault["type"] == "missing" and fault["loc"][-1] in meant.values())  # it is only misspelt
            ]
            raise ValidationError.from_exception_data(cls.__name__, faults) from None
        if isinstance(given, Mapping):
            part._written = Written(given)
        return part


def is_bare(part: Stated, key: str, at: int | None = None) -> bool:
    """Whether the key was given, and without a unit. `at` is an item of a list, or a column of rows."""
    return key in part.model_fields_set and getattr(part, key) is not None and not part._written.has_unit(key, at)


def existing_file(given: str | PathLike[str], info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path())
    spelt = folder / given, folder / str(given).replace("\\", "/")  # as on Windows
    path = next(filter(os.path.isfile, spelt), spelt[1])
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on a name that is too long
        if set(str(given)) & set("\b\t\n\f\r"):
            raise ValueError("a backslash in double quotes stands for a special character. Write the path with /")
        raise ValueError(f"there is no file {path}. Paths are relative to the case file")
    if not os.access(path, os.R_OK):
        raise ValueError(f"{path} may not be read. Change its permissions")
    return path.absolute()


def repeats(names: Sequence[str]) -> list[str]:
    return [name for name, times in Counter(names).items() if times > 1]


def repeated(names: Sequence[str]) -> str | None:
    """The first name that stands twice."""
    return next(iter(repeats(names)), None)


File = Annotated[Path, AfterValidator(existing_file)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
OptionalNames = Annotated[tuple[Name, ...], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)]
Names = Annotated[OptionalNames, Field(min_length=1)]
Count = Annotated[int, Field(strict=True, ge=1)]
Switch = Annotated[bool, Field(strict=True)]
