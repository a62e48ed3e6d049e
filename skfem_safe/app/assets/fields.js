"use strict";
// Fields that each stand for one place in the case, such as ["plate", "layers", 0, "thickness"].
// An empty field holds "", which keeps its key while the user types, and is not sent.

let form; // { case, consent }
let bound = []; // { place, input?, problem?, required? } for all that is on the page
const unfolded = new Set();

const isTable = (value) => typeof value === "object" && value !== null;
const idOf = (place) => place.map((key) => encodeURIComponent(key).replaceAll(".", "%2E")).join(".");
const isWithin = (place, outer) => outer.every((key, n) => place[n] === key);
const valueAt = (place) =>
  place.reduce((node, key) => (isTable(node) && Object.hasOwn(node, key) ? node[key] : undefined), form.case);

function setValue(place, value) {
  let node = form.case;
  for (const key of place.slice(0, -1)) {
    if (!Object.hasOwn(node, key) || !isTable(node[key])) own(node, key, {});
    node = node[key];
  }
  if (value === undefined) delete node[place.at(-1)];
  else own(node, place.at(-1), value);
}

// A region may have any name, even one that means something to JavaScript.
const own = (node, key, value) =>
  Object.defineProperty(node, key, { value, enumerable: true, writable: true, configurable: true });

const PLAIN_NUMBER = /^[-+−]?[\d.,][\d., ']*(e[-+]?\d+)?$/i;
const withUnit = (text, unit) => (unit && PLAIN_NUMBER.test(text) ? `${text} ${unit}` : text);
function withoutUnit(value, unit) {
  const text = String(value), number = text.slice(0, -unit?.length).trim();
  return unit && text.endsWith(` ${unit}`) && PLAIN_NUMBER.test(number) ? number : text;
}

// How a value is shown, and read back. A comma with no space after it may mark decimals.
const pieces = (text, between) => text.split(between).map((part) => part.trim()).filter(Boolean);
const depthOf = (value) => (isTable(value) ? (Array.isArray(value) ? 1 : Infinity) + Math.max(0, ...Object.values(value).map(depthOf)) : 0);
const several = (between, joint, inner = ONE) => ({
  depth: inner.depth + 1,
  show: (value, unit) => [value].flat().map((part) => inner.show(part, unit)).join(joint),
  read: (text, unit) => pieces(text, between).map((part) => inner.read(part, unit)),
});
const ONE = { depth: 0, show: withoutUnit, read: withUnit };
const NUMBERS = several(/;|,\s|\s+(?=[-+\d.])/, ", ");
const ONE_OR_MORE = {
  ...NUMBERS,
  read: (text, unit) => ((all) => (all.length === 1 ? all[0] : all))(NUMBERS.read(text, unit)),
};
const COUNTS = several(/[\s,;]+/, ", ");
const NAMES = several(",", ", ");
const POINTS = several(";", "; ", several(/,\s|\s+(?=[-+\d.])/, " "));
const LOOPS = several("|", " | ", POINTS);
const PAIRS = {
  depth: Infinity,
  show: (table) => Object.entries(table).map((pair) => pair.join(" = ")).join("; "),
  read: (text) => Object.fromEntries(pieces(text, ";").map((pair) => [...pieces(pair, "="), "?"])),
};

function field(place, label, input, { hint, width = "", required, after } = {}) {
  const id = (input.id = idOf(place));
  const problem = element("p", { class: "problem", id: `${id}-problem`, role: "alert" });
  input.setAttribute("aria-describedby", `${id}-problem${hint ? ` ${id}-hint` : ""}`);
  bound.push({ place, input, problem, required });
  return element(
    "div",
    { class: `field ${width}` },
    element("label", { for: id }, label),
    element("div", { class: "entry" }, input, after),
    problem,
    hint && element("p", { class: "hint", id: `${id}-hint` }, hint),
  );
}

// A plain number takes `unit`. Any other unit may be typed after the number.
function textField(place, label, { unit, as = ONE, placeholder, ...options } = {}) {
  const value = valueAt(place) ?? "";
  if (depthOf(value) > as.depth) return null; // it is listed among the other keys
  const input = element("input", { type: "text", placeholder, spellcheck: "false" });
  const suffix = unit && element("span", { class: "unit", "aria-hidden": "true" }, unit);
  const markUnit = () => suffix?.toggleAttribute("hidden", /[a-df-zµ°"]/i.test(input.value));
  input.value = value === "" ? "" : as.show(value, unit);
  if (unit) input.setAttribute("aria-label", `${label} (${unit})`);
  input.addEventListener("input", () => {
    const text = input.value.trim();
    setValue(place, text && as.read(text, unit));
    markUnit();
    edited();
  });
  markUnit();
  return field(place, label, input, { after: suffix, ...options });
}

// `choices` are [value, text], or [heading, choices].
function chooser(choices, value, onchange) {
  const option = ([first, rest]) =>
    Array.isArray(rest)
      ? rest.length && element("optgroup", { label: first }, rest.map(option))
      : element("option", { value: first }, rest);
  const select = element("select", { onchange: () => onchange(select.value) }, choices.map(option));
  if (![...select.options].some((known) => known.value === String(value))) select.append(option([value, value]));
  select.value = value;
  return select;
}

function selectField(place, label, choices, { then = edited, ...options } = {}) {
  const choose = (value) => {
    setValue(place, value);
    then(value);
  };
  return field(place, label, chooser(choices, valueAt(place) ?? "", choose), options);
}

// A choice that is no key of the case, but decides which keys there are.
const switchField = (id, label, choices, value, onchange, options) =>
  field([id], label, chooser(choices, value, (chosen) => rearranging(() => onchange(chosen))), options);

function tick(id, label, checked, onchange, { type = "checkbox", name } = {}) {
  const input = element("input", { type, id, name, checked, onchange: () => onchange(input.checked) });
  return element("label", { class: "choice" }, input, label);
}

const button = (id, label, onclick, name) =>
  element("button", { type: "button", id, onclick, "aria-label": name }, label);
const row = (...children) => element("div", { class: "row" }, children);
const hint = (text) => element("p", { class: "hint" }, text);
const pairs = (names) => names.map((name) => [name, name]);

// With a `place`, it shows the problems there that belong to none of its fields.
function group(title, place, ...children) {
  const problem = place && element("p", { class: "problem", role: "alert" });
  if (place) bound.push({ place, problem, isGroup: true });
  return element("fieldset", {}, element("legend", {}, title), children, problem);
}

// It starts open if any of its fields is filled in.
function fold(id, title, ...children) {
  const made = element("details", {}, element("summary", { id: `fold-${id}` }, title), children);
  const filled = [...made.querySelectorAll("input")].some((own) => (own.type === "text" ? own.value : own.checked));
  made.open = unfolded.has(id) || filled;
  made.addEventListener("toggle", () => unfolded[made.open ? "add" : "delete"](id));
  return made;
}

// Make a change that adds or removes fields. It may return the id of the one to go to.
function rearranging(change) {
  const next = change();
  render();
  if (typeof next === "string") {
    byId(next)?.focus();
    byId(next)?.select?.();
  }
  edited();
}

function clearProblems() {
  for (const { input, problem } of bound) {
    input?.removeAttribute("aria-invalid");
    if (problem) problem.textContent = "";
  }
}

// The field that a problem is about: that of its place, or one there that its message names.
function culprit({ place, message }) {
  const fields = bound.filter((own) => own.input);
  const exact = fields.find((own) => isWithin(place, own.place));
  if (exact) return exact;
  const words = ` ${message.toLowerCase().replace(/[^\p{L}\d]+/gu, " ")} `;
  const mention = (own) => {
    const value = valueAt(own.place), key = String(own.place.at(-1));
    if (value && typeof value === "string" && message.includes(`'${value}'`)) return 0;
    if (key === "unit") return /\bunit (of|=)/.test(message) ? 0 : -1;
    // Messages about a file use words such as "layers" and "outline" in passing.
    if (!own.required && place.length < 3 && [undefined, ""].includes(value)) return -1;
    return words.indexOf(` ${key.toLowerCase().replaceAll("_", " ")} `);
  };
  const named = fields.filter((own) => isWithin(own.place, place) && mention(own) >= 0);
  const groups = bound.filter((own) => own.isGroup && isWithin(place, own.place));
  const file = String(place) === "section" && fields.find((own) => own.input.type === "file");
  return (
    named.sort((one, other) => mention(one) - mention(other))[0] ||
    file ||
    groups.sort((one, other) => other.place.length - one.place.length)[0]
  );
}

// Returns where it was shown, if the form has a place for it.
function showProblem(problem) {
  const at = culprit(problem), said = at?.problem.textContent;
  if (said === problem.message) return at;
  clearProblems();
  if (!at) return undefined;
  at.problem.textContent = problem.message;
  at.problem.classList.toggle("long", problem.message.length > 60);
  at.input?.setAttribute("aria-invalid", "true");
  for (let node = at.problem; (node = node.parentElement.closest("details")); ) node.open = true;
  return at;
}
