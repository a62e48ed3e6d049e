"use strict";
// The whole form. It holds a case's own tables, so that it loses no key that it has no field for.

const KINDS = { plate: "Plate", pipe: "Pipe or rod", shape: "Library shape", profile: "Your own profile" };
const drafts = {}; // what was typed for each kind

function kindOf({ case: tables }) {
  if (!tables.section) return tables.plate ? "plate" : "pipe";
  return "shape" in tables.section ? "shape" : "profile";
}

function startingForm(kind) {
  const layers = (material, thickness) => [{ material, thickness }];
  const [guide, f_max] = {
    plate: [{ plate: { layers: layers("aluminium", "2 mm") } }, "2000 kHz"],
    pipe: [{ cylinder: { outer_diameter: "168.3 mm", layers: layers("steel", "7.1 mm") } }, "50 kHz"],
    shape: [{ section: { shape: "rail", parameters: {}, material: "steel" } }, "20 kHz"],
    profile: [{ section: { source: "", material: "steel" } }, "20 kHz"],
  }[kind];
  return { case: { materials: {}, ...guide, sweep: { f_max } }, consent: null };
}

function useForm(next) {
  rearranging(() => {
    if (form) drafts[kindOf(form)] = form;
    form = next;
    drawParts([]);
    parts = { regions: [], boundaries: [] };
  });
}

function sweepFields() {
  const at = (key) => ["sweep", key], automatic = { placeholder: "automatic" };
  const ignore = (way) => setValue(at("lossless"), way === "ignore" || undefined);
  const ways = [["solve", "Included"], ["ignore", "Left out"]];
  bound.push({ place: at("lossless") });
  return group("Range", ["sweep"],
    row(
      textField(at("f_max"), "Highest frequency", { unit: "kHz", required: !valueAt(at("k_max")) }),
      form.case.cylinder && textField(["cylinder", "orders"], "Circumferential orders", {
        as: COUNTS, placeholder: "all", width: "wide", hint: "0 is quick: L and T modes alone.",
      }),
    ),
    fold("sweep", "Accuracy and losses", row(
      textField(at("accuracy"), "Relative accuracy", automatic),
      switchField("losses", "Losses and surroundings", ways, valueAt(at("lossless")) === true ? "ignore" : "solve", ignore, { width: "wide" }),
      textField(at("max_attenuation"), "Highest attenuation", { unit: "dB/m", ...automatic }),
      textField(at("f_min"), "Lowest frequency", { unit: "kHz", placeholder: "0", hint: "For a guide with losses or surroundings." }),
    )),
  );
}

// The places in `node` that hold something and that no field shows.
function unshown(node, place = []) {
  if (node === "" || bound.some((own) => !own.isGroup && isWithin(place, own.place))) return [];
  if (!isTable(node) || !bound.some((own) => isWithin(own.place, place))) {
    const asksByItself = place.length === 1 && place[0] !== "materials";
    return asksByItself || withoutBlanks(node) !== undefined ? [place] : [];
  }
  return Object.entries(node).flatMap(([key, value]) => unshown(value, [...place, Array.isArray(node) ? +key : key]));
}

function otherKeys() {
  const places = unshown(form.case);
  const entry = (place) => {
    const name = place.map((key) => (typeof key === "number" ? key + 1 : key)).join(".");
    const remove = () => rearranging(() => (setValue(place, undefined), "solve"));
    return group(name, place, element("div", { class: "actions" },
      hint(JSON.stringify(valueAt(place))), button(`remove-${idOf(place)}`, "Remove", remove, `Remove ${name}`)));
  };
  return places.length && group("Also in this case", null, places.map(entry));
}

function render() {
  const kind = kindOf(form);
  const choose = ([name, label]) =>
    tick(`kind-${name}`, label, name === kind, () => useForm(drafts[name] ?? startingForm(name)), { type: "radio", name: "kind" });
  bound = [];
  keepingFocus(() => fill("fields",
    group("Waveguide", null,
      element("div", { class: "row kinds" }, Object.entries(KINDS).map(choose)),
      hint("Any value may be typed with a unit of its own, as in 0.25 in or 2 MHz.")),
    ({ plate: plateFields, pipe: pipeFields }[kind] ?? sectionFields)(),
    ownMaterials(),
    sweepFields(),
    otherKeys(),
  ));
}

function withoutBlanks(node) {
  if (Array.isArray(node)) return node.map((item) => withoutBlanks(item) ?? item);
  if (!isTable(node)) return node === "" ? undefined : node;
  const kept = Object.entries(node).map(([key, value]) => [key, withoutBlanks(value)]).filter(([, value]) => value !== undefined);
  return kept.length ? Object.fromEntries(kept) : undefined;
}

// Send the form, unless a field that it needs is empty.
async function submit(path) {
  const empty = bound.find((own) => own.required && [undefined, ""].includes(valueAt(own.place)));
  if (empty) return problemSaying(empty.input.type === "file" ? "Choose a file." : "Fill this in.", empty.place);
  // An empty table may ask for something, as [landmarks] does.
  const tables = Object.entries(form.case).map(([name, table]) => [name, withoutBlanks(table) ?? {}]);
  const wanted = tables.filter(([name]) => name !== "materials" || ownNames().length);
  return post(path, { ...form, case: Object.fromEntries(wanted) });
}
