// The fields: reading them, filling them, and the notes that follow what they hold.

import { utf8 } from "./bytes.js";
import { find } from "./dom.js";
import { ExactBox } from "./exact-box.js";

/** @import { Input, Schemes } from "./types.js" */

const TEXT_SETTINGS = [...document.querySelectorAll("#settings input[type=text]")].map((field) => field.id);
const SWITCHES = [...document.querySelectorAll("#settings input[type=checkbox]")].map((field) => field.id);
const ANY_SECRET = "The signing secret or public key, exactly as your server has it.";

export const inputsCard = find("#inputs", HTMLElement);
export const requestBox = new ExactBox(find("#request-box", HTMLElement), announceChange);
export const bodyBox = new ExactBox(find("#body-box", HTMLElement), announceChange);
const secretArea = find("#secret", HTMLTextAreaElement);
const schemeMenu = find("#scheme", HTMLSelectElement);
/** @type {Map<string, string>} */
const secretsByScheme = new Map();

/** @param {string} id */
function input(id) {
  return find(`#${id}`, HTMLInputElement);
}

/** A script's change to a field fires no event of its own. */
function announceChange() {
  inputsCard.dispatchEvent(new Event("input"));
}

export function startForm() {
  // These keep what is typed from spelling and translation services, password managers and restored sessions.
  for (const field of inputsCard.querySelectorAll("textarea, input, select")) {
    for (const name of ["autocomplete", "autocorrect", "autocapitalize"]) field.setAttribute(name, "off");
    for (const name of ["spellcheck", "writingsuggestions", "data-gramm"]) field.setAttribute(name, "false");
    for (const name of ["data-1p-ignore", "data-lpignore", "data-bwignore"]) field.setAttribute(name, "true");
    field.setAttribute("translate", "no");
  }
  inputsCard.addEventListener("input", refreshNotes);
  refreshNotes();
}

function refreshNotes() {
  find("#whole", HTMLElement).hidden = !input("as-whole").checked;
  find("#parts", HTMLElement).hidden = input("as-whole").checked;

  const secret = secretArea.value;
  const wanted = secretsByScheme.get(schemeMenu.value);
  secretArea.classList.toggle("masked", !input("show-secret").checked);
  find("#secret-help", HTMLElement).textContent = wanted ? `For ${schemeMenu.value}: ${wanted}.` : ANY_SECRET;
  find("#secret-note", HTMLElement).hidden = secret === secret.trim() || secret.includes("-----BEGIN");

  const count =
    TEXT_SETTINGS.filter((id) => input(id).value).length + SWITCHES.filter((id) => input(id).checked).length;
  find("#settings-count", HTMLElement).textContent = count ? `(${count} in use)` : "";
  for (const field of inputsCard.querySelectorAll("[aria-invalid]")) field.removeAttribute("aria-invalid");
}

/** @param {Schemes} list */
export function offerSchemes({ schemes, cli_only }) {
  for (const { id, secret } of schemes) {
    secretsByScheme.set(id, secret);
    schemeMenu.append(new Option(id));
  }
  const group = document.createElement("optgroup");
  group.label = "Only on the command line";
  group.append(...cli_only.map((id) => new Option(id)));
  schemeMenu.append(group);
}

/** The settings that come from the browser and not from a field. */
export function ambientSettings() {
  const random = crypto.getRandomValues(new Uint8Array(16));
  const nonce = Array.from(random, (byte) => byte.toString(16).padStart(2, "0")).join("");
  return { clock_ms: Date.now(), nonce };
}

/** @returns {Input} */
export function readForm() {
  const texts = TEXT_SETTINGS.map((id) => [id.replaceAll("-", "_"), input(id).value.trim() || null]);
  const switches = SWITCHES.map((id) => [id.replaceAll("-", "_"), input(id).checked]);
  return {
    source: input("as-whole").checked
      ? { form: "whole", bytes: requestBox.bytes(), entry: input("entry").value }
      : {
          form: "parts",
          method: input("method").value,
          url: input("url").value,
          headers: find("#headers", HTMLTextAreaElement).value,
          body: bodyBox.bytes(),
        },
    secret: utf8(secretArea.value),
    settings: {
      ...Object.fromEntries([...texts, ...switches]),
      ...ambientSettings(),
      scheme: schemeMenu.value || null,
      require: input("require").value.match(/\S+/g),
    },
  };
}

/**
 * @param {Uint8Array} bytes
 * @param {string} [name]
 */
export function setRequest(bytes, name) {
  input("as-whole").checked = true;
  input("entry").value = "";
  find("#entry-field", HTMLElement).hidden = true;
  requestBox.setBytes(bytes, name);
}

/** @param {string} secret */
export function setSecret(secret) {
  secretArea.value = secret;
  announceChange();
}

/** @param {number} milliseconds */
export function setTime(milliseconds) {
  input("now").value = String(milliseconds / 1000);
  announceChange();
}

export function clearForm() {
  for (const field of inputsCard.querySelectorAll("input")) {
    if (field.type === "text") field.value = field.defaultValue;
    else field.checked = field.defaultChecked;
  }
  for (const area of inputsCard.querySelectorAll("textarea")) area.value = "";
  schemeMenu.value = "";
  bodyBox.setBytes(new Uint8Array());
  setRequest(new Uint8Array());
}

/**
 * Uncovers a field, and marks it as the one to correct.
 * @param {string} id
 */
export function pointAt(id) {
  const field = find(`#${id}`, HTMLElement);
  if (id === "entry") find("#entry-field", HTMLElement).hidden = false;
  field.closest("details")?.setAttribute("open", "");
  field.setAttribute("aria-invalid", "true");
}
