"""Writes the manual's key reference, docs/reference/keys/, from the schema of a case. `make docs` runs it."""

import json
import re
from pathlib import Path

from weldfem import Case
from weldfem.case.schema import Node, describe

FOLDER = Path(__file__).parents[1] / "docs/reference/keys"
# A key of one of these names opens that page. Any other table of keys stands on the page of its owner.
TITLES = {
    "case": "Keys of the case",
    "geometry": "Keys of the geometry",
    "materials": "Keys of materials",
    "steps": "Keys of steps",
    "loads": "Keys of loads",
    "assessments": "Keys of assessments",
}
HEADER = "<!-- Written by scripts/key_reference.py. Change the key's description, and run `make docs`. -->"
PLAIN = {"text": "text", "file": "a file", "switch": "`true` or `false`", "any": "any value"}


class Reference:
    """The pages, each a list of sections. A table of keys that several owners share is written once."""

    def __init__(self) -> None:
        self.sections: dict[str, list[str]] = {page: [] for page in TITLES}
        self.addresses: dict[str, str] = {}

    def link_to(self, node: Node, page: str, heading: str, level: int, tag: str = "") -> str:
        """The address of the section on this table of keys, which is added if it is new."""
        identity = json.dumps([node["about"], node["fields"]], default=str)
        if identity not in self.addresses:
            anchor = re.sub(r"[^\w ]", "", heading.lower()).replace(" ", "-")
            self.addresses[identity] = f"{page}.md#{anchor}"
            # The place is taken first, because the rows add the sections that belong beneath this one.
            place = len(self.sections[page])
            self.sections[page].append("")
            owner = heading.split(" of ")[0]
            rows = [self.row(field, page, owner, tag) for field in node["fields"]]
            table = "\n".join(["| Key | Takes | Default | Meaning |", "|---|---|---|---|", *rows])
            about = re.sub(r"^Example:\n+", "In Python:\n\n", node["about"], flags=re.MULTILINE)
            parts = [f"{'#' * level} {heading}", about, table]
            self.sections[page][place] = "\n\n".join(part for part in parts if part)
        return self.addresses[identity]

    def row(self, field: Node, page: str, owner: str, tag: str) -> str:
        key = field["key"]
        default = "required" if field["required"] or key == tag else toml(field.get("default", ()))
        cells = [f"`{key}`", self.takes(field, page, key, owner), default, " ".join(field["remark"].split())]
        return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"

    def takes(self, node: Node, page: str, key: str, owner: str) -> str:
        """What may be written for a key, in words."""
        opens_page = key in TITLES
        page, level = (key, 2) if opens_page else (page, 3)
        match node["type"]:
            case "object" | "columns":
                heading = f"`{key}`" if owner == "Top level" else f"`{key}` of {owner}"
                return f"[a table]({self.link_to(node, page, heading, level)})"
            case "union":
                links = []
                for name, option in node["options"].items():
                    label = f"`{name}`" if name else "A mesh file"
                    address = self.link_to(option, page, label if opens_page else f"{label} {key}", level, node["tag"])
                    links.append(f"[{label}]({address})")
                return f"[{key}]({page}.md)" if opens_page else "one of " + ", ".join(links)
            case "map":
                return "by name, each " + self.takes(node["item"], page, key, owner)
            case "list":
                item = self.takes(node["item"], page, key, owner)
                kind = "coordinates" if node["is_point"] else f"a list of {node['length'] or ''}".removesuffix(" of ")
                return f"{kind}: {item}"
            case "choice":
                return ", ".join(map(toml, node["choices"]))
            case "value":
                return value(node)
        return PLAIN[node["type"]]


def value(node: Node) -> str:
    forms = [number(node)] if "unit" in node else []
    if "table" in node:
        columns = (", ".join(filter(None, [one["key"].replace("_", " "), unit(one)])) for one in node["table"])
        forms.append(f"rows of [{'; '.join(columns)}]")
    return ", or ".join([*forms, *map(toml, node.get("words", ()))]) or "see the meaning"


def number(node: Node) -> str:
    kind = "a whole number" if node.get("whole") else unit(node) or "a number"
    bounds = node.get("bounds", "").removesuffix(node["unit"]).strip()
    bounds = re.sub(r"at least (\S+) and at most", r"\1 to", bounds)
    return f"{kind} ({bounds})" if bounds else kind


def unit(node: Node) -> str:
    return node["unit"].replace("degC", "°C").replace("**", "^").replace("*", " ")


def toml(default: object) -> str:
    return "" if default in ((), "") else f"`{json.dumps(default, ensure_ascii=False)}`"


def pages() -> dict[Path, str]:
    reference = Reference()
    reference.link_to(describe(Case), "case", "Top level", 2)
    return {
        FOLDER / f"{page}.md": "\n\n".join([f"# {TITLES[page]}", HEADER, *sections]) + "\n"
        for page, sections in reference.sections.items()
    }


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
