"""Changes to a case's text that leave its comments, its order and all other keys alone."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from weldfem.errors import InputError
from weldfem.gui.sections import Key, Section, header_of, join, loads, split

_WIDTH = 100
_HEADER = re.compile(r"""^(?:"(?:\\.|[^"\\])*"|'[^']*'|[^]"'])*\]+""")


def edited(text: str, action: str, key: Key, value: Any = None) -> str:
    """`set` the key to `value`, `remove` it, `rename` it to `value`, or `lower` an item past the next one."""
    with suppress(TOMLKitError, LookupError, TypeError, AttributeError, ValueError):
        expected, sections = loads(text), split(text)
        _change(expected, action, key, value)
        {"set": _set, "remove": _remove, "rename": _rename, "lower": _move_down}[action](sections, key, value)
        # The same change on plain data proves that the text says what was meant, and nothing else.
        if _comparable(loads(changed := join(sections))) == _comparable(expected):
            return changed
    raise InputError(f"The form cannot {action} '{key[-1]}' as this file writes it. Change it under Text.")


def _change(table: Any, action: str, key: Key, value: Any) -> None:
    """On dictionaries and lists, plain or tomlkit's."""
    first, rest = key[0], key[1:]
    is_there = first < len(table) if isinstance(first, int) else first in table
    if rest and is_there:
        _change(table[first], action, rest, value)
    elif action == "set":
        for part in reversed(rest):
            value = [value] if isinstance(part, int) else {part: value}
        value = value if type(table) in (dict, list) else _item(value)
        if is_there or isinstance(first, str):
            table[first] = value
        else:
            table.append(value)
    elif not is_there:
        return
    elif action == "remove":
        del table[first]
    elif action == "lower":
        assert isinstance(first, int)
        table[first], table[first + 1] = table[first + 1], table[first]
    elif value in table:
        raise InputError(f"There is a '{value}' already. Choose another name.")
    else:
        table[value] = table.pop(first)


def _comparable(value: Any) -> Any:
    """Comparable even with a nan, and without the empty tables and arrays that a removal may leave or not."""
    if isinstance(value, dict):
        return {name: kept for name, item in value.items() if (kept := _comparable(item))}
    return [_comparable(item) for item in value] if isinstance(value, list) else repr(value)


def _item(value: Any) -> Any:
    return tomlkit.value(_as_toml(value, _WIDTH))


def _as_toml(value: Any, width: float = float("inf")) -> str:
    if isinstance(value, dict):
        pairs = ", ".join(f"{tomlkit.key(name).as_string()} = {_as_toml(item)}" for name, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if not isinstance(value, list):
        # Of control characters, tomlkit writes one as TOML 1.0 cannot read it.
        return str(tomlkit.item(value.replace("\x1b", " ") if isinstance(value, str) else value).as_string())
    items = [_as_toml(item) for item in value]
    if len(line := ", ".join(items)) <= width:
        return f"[{line}]"
    each = max(1, len(items) * _WIDTH // len(line) - 1)
    return "[\n" + "".join(f"  {', '.join(items[at : at + each])},\n" for at in range(0, len(items), each)) + "]"


def _owning_section(sections: list[Section], key: Key) -> Section:
    """The section in whose body the key stands, or would."""
    return max((s for s in sections if s.key == key[: len(s.key)] != key), key=lambda section: len(section.key))


@contextmanager
def _opened(section: Section) -> Iterator[Any]:
    """The body as tomlkit's document. A new key goes above the blank lines that end it."""
    keys = section.body.rstrip("\n")
    blanks = section.body[len(keys) + bool(keys) :]
    try:
        document = tomlkit.parse(keys and f"{keys}\n")
    except TOMLKitError:
        document = tomlkit.parse(keys.replace("\N{NO-BREAK SPACE}", " ") + "\n")
    yield document
    section.body = document.as_string() + blanks


def _in_body(sections: list[Section], action: str, key: Key, value: Any) -> bool:
    """Make the change in the owner's body, if that is where the key belongs."""
    owner = _owning_section(sections, key)
    rest = key[len(owner.key) :]
    is_new_key = action == "set" and len(rest) == 1 and not (isinstance(value, dict) and not owner.key)
    if not (rest[0] in loads(owner.body) or (is_new_key and not _is_entry(key, value))):
        return False
    with _opened(owner) as document:
        _change(document, action, rest, value)
    return True


def _is_entry(key: Key, value: Any) -> bool:
    """A table that deserves a header."""
    return isinstance(value, dict) and (isinstance(key[-1], int) or len(key) <= 2 or len(_as_toml(value)) > _WIDTH)


def _set(sections: list[Section], key: Key, value: Any) -> None:
    replaced = next((at for at, section in enumerate(sections) if section.is_under(key)), None)
    lead = "" if replaced is None else sections[replaced].lead
    sections[:] = [section for section in sections if not section.is_under(key)]
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value) and replaced is not None:
        tables = [((*key, place), item) for place, item in enumerate(value)]
    elif _in_body(sections, "set", key, value):
        return
    else:
        tables = [(key, value) if isinstance(value, dict) else (key[:-1], {key[-1]: value})]
    for key, table in tables:
        kin = next(key[:n] for n in range(len(key), -1, -1) if any(s.is_under(key[:n]) for s in sections))
        at = replaced or 1 + max(at for at, section in enumerate(sections) if section.is_under(kin))
        body = "".join(f"{tomlkit.key(name).as_string()} = {_as_toml(item, _WIDTH)}\n" for name, item in table.items())
        sections[at - 1].body += "" if join(sections[:at]).endswith("\n\n") else "\n"
        sections.insert(at, Section(key, lead, f"{header_of(key)}\n", body + "\n" * (at < len(sections))))
        replaced, lead = None, ""


def _remove(sections: list[Section], key: Key, _: None) -> None:
    sections[:] = [section for section in sections if not section.is_under(key)]
    _in_body(sections, "remove", key, None)


def _rename(sections: list[Section], key: Key, name: str) -> None:
    owner = _owning_section(sections, key)
    with _opened(owner) as document:
        _rename_within(document, key[len(owner.key) :], name)
    for section in (section for section in sections if section.is_under(key)):
        remark = _HEADER.sub("", section.header)
        section.header = header_of((*key[:-1], name, *section.key[len(key) :])) + remark


def _rename_within(table: Any, key: Key, name: str) -> None:
    """In place, which keeps the comment. Dotted keys spread one table over several lines."""
    if isinstance(key[0], int):
        _rename_within(table[key[0]], key[1:], name)
        return
    body = (table if isinstance(table, tomlkit.TOMLDocument) else table.value).body
    for at, (old, item) in enumerate(body):
        if old and old.key == key[0] and key[1:]:
            _rename_within(item, key[1:], name)
        elif old and old.key == key[0]:
            line = f"{tomlkit.key(name).as_string()}{'.part' * old.is_dotted()} = 0"
            body[at] = tomlkit.parse(line).body[0][0], item


def _move_down(sections: list[Section], key: Key, _: None) -> None:
    if _in_body(sections, "lower", key, None):
        return
    pair = [[s for s in sections if s.is_under((*key[:-1], int(key[-1]) + step))] for step in (0, 1)]
    # The blank lines after each stay where they are.
    ends = [one[-1].body[len(one[-1].body.rstrip("\n")) + 1 :] for one in pair]
    for one, own, other in zip(pair, ends, reversed(ends), strict=True):
        one[-1].body = one[-1].body.removesuffix(own) + other
    stand_ins: dict[int, list[Section]] = {id(s): [] for one in pair for s in one}
    stand_ins |= {id(pair[0][0]): pair[1], id(pair[1][0]): pair[0]}
    sections[:] = [placed for section in sections for placed in stand_ins.get(id(section), [section])]
