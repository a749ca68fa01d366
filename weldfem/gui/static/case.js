// The open case. Its text is the only truth: weldfem makes each change in it, and says what it then holds.

import { notify } from "./dom.js";
import { ask } from "./server.js";

const TYPING_PAUSE = 350; // ms

export const state = {
  name: "",
  text: "",
  savedText: null,
  stamp: null,
  values: null,
  mistakes: [],
  warnings: [],
  earlier: [],
};

const listeners = [];
let queue = Promise.resolve();
let typing = null;
let lastTyped = null;

/** `listener(rebuild)` follows every change. `rebuild` says that the fields no longer show the case. */
export const watch = (listener) => listeners.push(listener);

export function update(answer, rebuild) {
  Object.assign(state, answer);
  for (const listener of listeners) listener(rebuild);
}

/** Keeps an element up with the changes that are typed elsewhere, which do not rebuild the fields. */
export function following(element, follow) {
  element.classList.add("follows");
  (element.follow = follow)();
  return element;
}

watch((rebuild) => rebuild || document.querySelectorAll(".follows").forEach((element) => element.follow()));

export const at = (key) =>
  key.reduce((value, part) => (Object.hasOwn(Object(value), part) ? value[part] : undefined), state.values);

export const isSaved = () => state.text === state.savedText && !typing;

/** Do `work` after all that was asked for or typed before it. */
export function inTurn(work) {
  if (typing) {
    const { timer, send } = typing;
    clearTimeout(timer);
    typing = null;
    send();
  }
  return (queue = queue.then(work).catch((error) => {
    notify(error.message);
    update({}, true);
  }));
}

export function afterTyping(send) {
  clearTimeout(typing?.timer);
  typing = { send, timer: setTimeout(() => inTurn(() => {}), TYPING_PAUSE) };
}

/** `field` is the one that is being typed in, if any. All its changes are undone as one. */
async function apply(text, changes, field) {
  const answer = await ask("edit", { name: state.name, text, changes, sound_geometry: state.sound_geometry });
  if (answer.text !== state.text) {
    if (!field || field !== lastTyped) state.earlier.push(state.text);
    lastTyped = field;
  }
  update(answer, !field?.isConnected);
}

export const set = (key, value) => (value === undefined ? { action: "remove", key } : { action: "set", key, value });

/** `plan` gives the changes when their turn comes, and so sees those before it. */
export const change = (plan, field) => inTurn(async () => apply(state.text, [await plan()].flat(), field));

export const rewrite = (text, field) => inTurn(() => apply(text, [], field));

export const undo = () =>
  inTurn(async () => {
    lastTyped = null;
    if (state.earlier.length)
      update(await ask("edit", { name: state.name, text: state.earlier.pop(), changes: [] }), true);
  });
