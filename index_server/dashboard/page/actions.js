// What a person can change: the token, pins and blocks.

import { call, token } from "./api.js";
import { byId, defused, fill } from "./dom.js";

let toastTimer;

function toast(text, tone) {
  byId("toast").className = tone;
  fill(byId("toast"), defused(text));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => fill(byId("toast")), tone === "bad" ? 15000 : 5000);
}

// Gives the fields of the dialog's form, or null if it was cancelled.
function ask(dialog) {
  const form = dialog.querySelector("form");
  form.reset();
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () =>
    resolve(dialog.returnValue ? Object.fromEntries(new FormData(form)) : null), { once: true }));
}

export const announceChange = () => document.dispatchEvent(new Event("paddock-change"));

function setToken(value) {
  if (value) token.set(value);
  else token.forget();
  fill(byId("token-button"), value ? "Forget token" : "Enter token");
}

// Gives whether a token was entered. One that is still held has just been refused.
export async function askForToken() {
  const dialog = byId("token-dialog");
  if (dialog.open) return false;
  fill(dialog.querySelector(".error"), token.get() ? "That is not this site's token." : "");
  setToken(null);
  const fields = await ask(dialog);
  // A header cannot carry the invisible characters that copying may add.
  if (fields) setToken(fields.token.replace(/[^!-~]/g, "") || "?");
  return Boolean(fields);
}

// Gives whether it worked.
async function change(done, path, method, body) {
  let answer = await call(path, method, body);
  while (answer.status === 401) {
    if (!await askForToken()) return false;
    answer = await call(path, method, body);
  }
  if (answer.error) toast(`That did not work: ${answer.error}`, "bad");
  else if (answer.data.still_listed) toast("A list file still blocks it.", "warn");
  else toast(done, "good");
  announceChange();
  return !answer.error;
}

const nameOf = (file) => file.name || file.hash || "the file";

export const pin = (file) => change(`Pinned ${nameOf(file)}`, "pins", "POST", { link: file.link });

export const unpin = (file) =>
  change(`Unpinned ${nameOf(file)}`, `pins?hash=${file.hash}`, "DELETE");

export const unblock = (file) =>
  change(`Unblocked ${nameOf(file)}`, `blocks?hash=${file.hash}`, "DELETE");

export async function block(file) {
  fill(byId("block-name"), defused(nameOf(file)));
  const fields = await ask(byId("block-dialog"));
  if (!fields) return false;
  return change(`Blocked ${nameOf(file)}`, "blocks", "POST", { hash: file.hash, ...fields });
}

function onSubmit(form, run) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (await run(form.querySelector("input").value.trim())) form.reset();
  });
}

export function setUpActions() {
  setToken(token.get());
  onSubmit(byId("pin-form"), (link) => pin({ link }));
  onSubmit(byId("block-form"), (hash) => block({ hash }));
  for (const cancel of document.querySelectorAll("dialog .cancel")) {
    cancel.addEventListener("click", () => cancel.closest("dialog").close(""));
  }
  byId("token-button").addEventListener("click", async () => {
    if (token.get()) setToken(null);
    else await askForToken();
    announceChange();
  });
}
