// Mistakes and warnings: all of them at the top, and each beside the nearest field that its key names.

import { at, state, watch } from "./case.js";
import { byId, el, fill } from "./dom.js";
import { unfolded } from "./fields.js";
import { sectionOf, show } from "./sections.js";
import { keyText, listed } from "./words.js";

const isAbout = (line, key) => line.startsWith(key) && ":.[".includes(line[key.length] ?? " ");

/** Some name a step or an assessment instead of its key. */
function withKey(line) {
  return line.replace(/^(step|assessment) '(.*?)':/, (words, kind, name) => {
    const place = listed(at([`${kind}s`])).findIndex((item) => item?.name === name);
    return place < 0 ? words : `${keyText([`${kind}s`, place])}:`;
  });
}

function sectionFor(line) {
  const keys = [...Object.keys(state.values ?? {}), ...state.schema.fields.map((node) => node.key)];
  const key = keys.find((one) => isAbout(withKey(line), one));
  return key && sectionOf(key);
}

function holders(line) {
  return [...byId("form").querySelectorAll("[data-key]")].filter((holder) => isAbout(line, holder.dataset.key));
}

function goTo(line) {
  for (const { index } of line.matchAll(/[:.[]/g)) unfolded.set(line.slice(0, index), true);
  show(sectionFor(line));
  holders(line).at(-1)?.scrollIntoView({ block: "center" });
}

function list(id, lines) {
  const item = (line) =>
    el("li", {}, sectionFor(line) ? el("button", { onclick: () => goTo(withKey(line)) }, line) : line);
  if (byId(id).dataset.lines !== lines.join("\n")) fill(byId(id), lines.map(item));
  byId(id).dataset.lines = lines.join("\n");
}

function noteBeside(line, tag) {
  const nearest = holders(line).at(-1);
  const note = nearest && el(tag, {}, line.slice(nearest.dataset.key.length).replace(/^[:.] ?/, ""));
  if (nearest?.matches(".row")) nearest.lastChild.append(note);
  else (nearest?.matches("details") ? nearest.querySelector(".body") : nearest)?.prepend(note);
}

export function showMistakes() {
  // Those of a check hold only for the text that it checked.
  const lines = [
    ...new Set([...state.mistakes, ...(state.checked?.text === state.text ? state.checked.mistakes : [])]),
  ];
  list("mistakes", lines);
  list("warnings", state.warnings);
  for (const tab of byId("sections").children)
    tab.classList.toggle(
      "wrong",
      lines.some((line) => sectionFor(line) === tab.dataset.section),
    );

  byId("form")
    .querySelectorAll(".beside")
    .forEach((note) => note.remove());
  byId("form")
    .querySelectorAll(".wrong")
    .forEach((holder) => holder.classList.remove("wrong"));
  for (const line of lines.map(withKey)) {
    holders(line).forEach((holder) => holder.classList.add("wrong"));
    noteBeside(line, "p.mistake.beside");
  }
  for (const line of state.warnings) noteBeside(line, "p.warning.beside");
}

watch(showMistakes);
byId("form").addEventListener("unfolded", showMistakes);
