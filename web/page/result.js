// Shows an answer: a headline, which screen readers announce, and the details under it.

import { exactText, fromBase64 } from "./bytes.js";
import { button, element, find } from "./dom.js";
import { signedString } from "./signed-string.js";
import { visibleMessage, visibleRuns } from "./visible.js";

/** @import { Advice, Answer, Checked, Signed, Verdict } from "./types.js" */

/**
 * @typedef {object} FollowUps
 * @property {(milliseconds: number) => void} checkAt
 * @property {(request: Uint8Array) => void} checkRequest
 */

export const resultCard = find("#result", HTMLElement);
const outdatedNote = find("#outdated", HTMLElement);

/**
 * @param {string} state Names the outcome for `markOutdated` and the tests.
 * @param {"good" | "bad" | "warn" | ""} tone
 * @param {string} title
 * @param {string} message
 * @param {(HTMLElement | null)[]} details
 */
function present(state, tone, title, message, details = []) {
  const headline = find("#headline", HTMLElement);
  headline.className = tone;
  headline.replaceChildren(element("h2", "", title), paragraph(message));
  find("#details", HTMLElement).replaceChildren(...details.filter((detail) => detail !== null));
  resultCard.dataset.state = state;
  outdatedNote.hidden = true;
}

export function showWelcome() {
  const message =
    "Enter a request and its secret, or try a sample. You will see whether the signature is right, " +
    "why not if it is wrong, and exactly what is signed.";
  present("welcome", "", "Nothing checked yet", message);
}

export function showWorking() {
  present("working", "", "Working…", "A large body can take a while.");
}

export function markOutdated() {
  outdatedNote.hidden = resultCard.dataset.state === "welcome";
}

/**
 * @param {Answer} answer
 * @param {FollowUps} followUps
 */
export function showAnswer(answer, followUps) {
  switch (answer.kind) {
    case "checked":
      return showChecked(answer, followUps);
    case "signed":
      return showSigned(answer, followUps);
    case "unsigned":
      return present("unsigned", "bad", "✗ Not signed", "The request has no signature of any known scheme.", [
        paragraph(
          "Check that the capture has all its headers. The countersign command also takes schemes of your own.",
        ),
        caveatSection(answer.caveat),
      ]);
    case "problem":
      return present("problem", "warn", "Something needs correcting", answer.message);
    case "needs_cli":
      return present("needs_cli", "warn", "Use the command line for this one", answer.message, [
        paragraph("The countersign CLI has it. Save the request and the key as files, and run:"),
        element("pre", "", `countersign explain --scheme ${answer.scheme} --secret-file key.pem request.http`),
        paragraph("To sign, put sign in place of explain."),
      ]);
    default:
      return present("crashed", "warn", "The checker stopped", "This says nothing about the signature.", [
        paragraph(
          "Either this request met a bug, or this browser does not run WebAssembly. " +
            "You can go on with another request, or give this one to the countersign command.",
        ),
      ]);
  }
}

/**
 * @param {Checked} checked
 * @param {FollowUps} followUps
 */
function showChecked(checked, followUps) {
  const { scheme, verdict } = checked;
  const origin = checked.is_detected ? `The scheme was detected as ${scheme}` : `Checked as ${scheme}`;
  const context = `${origin}${atChosenTime(checked.chosen_time_ms)}.`;
  const facts = [caveatSection(checked.caveat), coverageSection(checked), signedStringSection(checked)];
  if (!verdict) {
    present("no_secret", "", "Enter the secret for a verdict", `${context} It takes ${checked.secret}.`, facts);
  } else if (verdict.ok) {
    present("accepted", "good", "✓ Accepted", `The signature is right.\n${context}`, [hintsSection(verdict), ...facts]);
  } else {
    const why = diagnosis(verdict, checked.signed_at_ms, followUps);
    present("rejected", "bad", "✗ Rejected", `${checked.reason}\n${context}`, [...why, ...facts]);
    resultCard.dataset.error = verdict.error;
  }
  resultCard.dataset.scheme = scheme;
}

/**
 * @param {Verdict} verdict
 * @param {number | null} signed_at_ms
 * @param {FollowUps} followUps
 */
function diagnosis(verdict, signed_at_ms, followUps) {
  const { causes } = verdict;
  const isProved = causes.every(({ id }) => id !== "unknown");
  const proved = section("causes", isProved ? "Why it failed" : "No cause could be proved", ...causes.map(advice));
  if (signed_at_ms !== null) {
    const retry = button("Check at the signed time", () => followUps.checkAt(signed_at_ms));
    proved.append(element("div", "row", retry));
  }
  // There are hints only when no cause is proved, and they say more than that does.
  return [hintsSection(verdict), proved];
}

/** @param {Verdict} verdict */
function hintsSection({ hints }) {
  if (hints.length === 0) return null;
  const help = element("p", "help", "A hint is a clue in the request. It may be the cause, but that cannot be proved.");
  return section("hints", "Hints", help, ...hints.map(advice));
}

/** @param {Advice} advice */
function advice({ id, message, fix }) {
  return element(
    "div",
    "advice",
    element("p", "", ...visibleMessage(message.slice(0, -fix.length - 1)), " ", element("code", "", id)),
    element("p", "", element("strong", "", "Fix: "), ...visibleMessage(fix)),
  );
}

/** @param {Checked} checked */
function coverageSection({ coverage, verdict }) {
  if (!coverage) return null;
  /** @type {(label: string, fields: string[]) => HTMLElement} */
  const line = (label, fields) => element("p", "", element("strong", "", label), fields.join(", ") || "nothing");
  const title = verdict?.ok ? "What the signature covers" : "What a right signature would cover";
  return section("coverage", title, line("Covered: ", coverage.covered), line("Not covered: ", coverage.open));
}

/** @param {Checked} checked */
function signedStringSection({ scheme, pieces }) {
  if (pieces.length === 0) return null;
  const help = `What ${scheme} signs for this request, piece by piece. A boxed mark is an invisible character.`;
  return section("signed-string", "The signed string", element("p", "help", help), ...signedString(pieces));
}

/**
 * @param {Signed} signed
 * @param {FollowUps} followUps
 */
function showSigned(signed, followUps) {
  const bytes = fromBase64(signed.base64);
  const text = exactText(bytes);
  const actions = [
    button("Check this request", () => followUps.checkRequest(bytes)),
    ...(text === null ? [] : [button("Copy", (pressed) => copy(text, pressed))]),
    button("Save as a file", () => save(bytes)),
  ];
  const message = `Signed as ${signed.scheme}${atChosenTime(signed.chosen_time_ms)}. Nothing has been sent.`;
  const request = element("pre", "", ...visibleMessage(signed.head), ...visibleRuns(signed.body));
  present("signed", "good", "Signed", message, [
    caveatSection(signed.caveat),
    section("signed-request", "The signed request", request, element("div", "row", ...actions)),
  ]);
}

/**
 * @param {string} text
 * @param {HTMLElement} pressed
 */
async function copy(text, pressed) {
  try {
    await navigator.clipboard.writeText(text);
    pressed.textContent = "Copied";
  } catch {
    pressed.textContent = "The browser refused to copy";
  }
}

/** @param {Uint8Array<ArrayBuffer>} bytes */
function save(bytes) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  link.download = "signed.http";
  link.click();
  URL.revokeObjectURL(link.href);
}

/** @param {number | null} milliseconds */
function atChosenTime(milliseconds) {
  if (milliseconds === null) return "";
  const time = new Date(milliseconds).toISOString().slice(0, 19).replace("T", " ");
  return `, with the time set to ${time} UTC`;
}

/** @param {string | null} caveat */
function caveatSection(caveat) {
  return caveat === null ? null : section("caveat", "About this file", paragraph(caveat));
}

/** @param {string} message */
function paragraph(message) {
  return element("p", "", ...visibleMessage(message));
}

/**
 * @param {string} id
 * @param {string} title
 * @param {...HTMLElement} content
 */
function section(id, title, ...content) {
  return Object.assign(element("section", "", element("h3", "", title), ...content), { id });
}
