// Zoom presets and pan/tilt presets: go to one, save one, clear one.

import { $, keyed, make, report } from "./dom.js";
import { call, change, follow, state } from "./link.js";

// `status` lists only zoom presets. Of the head's we know those that the config declares, and those
// that this browser has used. Any other can be typed.
const storeKey = () => `pan_tilt_presets ${state.node.namespace}`;

function remembered() {
  try {
    return JSON.parse(localStorage.getItem(storeKey())) ?? [];
  } catch {
    return []; // storage is switched off
  }
}

function remember(name, keep) {
  const names = remembered().filter((other) => other !== name);
  localStorage.setItem(storeKey(), JSON.stringify(keep ? [...names, name].sort() : names));
  change({ presets: names });
}

function headPresets() {
  const declared = state.values["head.presets"] ?? [];
  return [...declared.map((entry) => entry.trim().split(/[\s,;:]*\b\w+\s*=/)[0]), ...remembered()];
}

function group(heading, service, names, available, used = () => {}) {
  async function act(action, name) {
    const reply = await call(service, { action, name });
    report(reply);
    if (reply.success) used(name, action !== "clear");
    return reply.success;
  }

  const list = make("div", { className: "buttons" });
  const show = keyed(list, (name) => {
    const go = make("button", { onclick: () => act("goto", name) }, name);
    const onclick = () => confirm(`Clear the preset ${name}?`) && act("clear", name);
    const clear = make("button", { onclick, ariaLabel: `Clear ${name}` }, "×");
    return { element: make("span", { className: "preset" }, go, clear), update() {} };
  });
  const input = make("input", { placeholder: "Name or slot", ariaLabel: heading, required: true });
  const choices = Object.entries({ goto: "Go", save: "Save" });
  const form = make("form", {}, input, ...choices.map(([value, text]) => make("button", { value }, text)));
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (await act(event.submitter.value, input.value.trim())) input.value = "";
  };
  const section = make("section", { id: service }, make("h2", {}, heading), list, form);
  $("presets").append(section);
  follow(["status", "values", "services", "presets"], () => {
    section.hidden = !state.services.includes(service) || !available();
    show(new Map(names().map((name) => [name, name])));
  });
}

const hasHead = () => state.status?.axes.includes("pan");
const hasZoom = () => state.values["serial.port"];
group("Pan and tilt presets", "pan_tilt_preset", headPresets, hasHead, remember);
group("Zoom presets", "zoom_preset", () => state.status?.zoom_presets ?? [], hasZoom);
