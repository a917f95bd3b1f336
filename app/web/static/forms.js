// Each form's data-sends names a function here, which asks the API and returns the address to go to next.

import { Refusal, call, refusal, showFaults } from "./api.js";

async function files(form, button) {
  const body = new FormData(form);
  if (button?.name) body.set(button.name, button.value);
  const chooser = form.elements.files;
  const most = Number(chooser?.dataset.mostBytes);
  if (chooser && [...chooser.files].reduce((sum, file) => sum + file.size, 0) > most) {
    throw refusal(`The files are over the limit of ${most / 1e6} MB`, "Zip them, or use the command line.");
  }
  // Cleared so that choosing the mended file, under the same name, reads it afresh.
  const stored = await call(form.dataset.method, form.dataset.to, body).finally(() => chooser && (chooser.value = ""));
  return form.dataset.then ?? `/study?${new URLSearchParams({ name: stored.name })}`;
}

// A size gets the unit that its field shows, unless one was typed.
function typed(row) {
  const text = row.querySelector(".price").value.trim();
  return text ? text + (/\d$/.test(text) ? row.dataset.unit : "") : null;
}

function trades(form, side) {
  const ticked = [...form.querySelectorAll(`.trade[data-side=${side}]`)].filter((row) => row.querySelector(":checked"));
  return Object.fromEntries(ticked.map((row) => [row.dataset.plant, typed(row)]));
}

async function solve(form) {
  const { gap, precision, time_limit } = form.elements;
  const body = { study: form.dataset.study, revision: Number(form.dataset.revision), time_limit: Number(time_limit.value) };
  if (gap.value) body.gap = Number(gap.value);
  if (precision?.value) body.precision = precision.value;
  for (const side of form.id === "whatif" ? ["sell", "buy", "build", "sign"] : []) body[side] = trades(form, side);
  for (const box of form.querySelectorAll("textarea")) {
    body[box.name] = box.value.split("\n").filter((line) => line.trim());
  }
  return `/jobs/${(await call("POST", form.dataset.to, body)).id}`;
}

async function again(form) {
  const job = await call("GET", `/api/jobs/${form.dataset.job}`);
  return `/jobs/${(await call("POST", form.dataset.to, job.request)).id}`;
}

async function cancel(form) {
  await call("POST", form.dataset.to);
  form.querySelector("button").textContent = "Stopping…";
}

// Only what was typed is sent, so that the rest keeps every digit. A text field drops line breaks by itself.
function changedValues(form) {
  const fields = [...form.querySelectorAll("[data-was]")];
  const changed = fields.filter((field) => field.value !== field.dataset.was.replace(/[\r\n]/g, ""));
  return Object.fromEntries(changed.map((field) => [field.name, field.value]));
}

async function save(form, edit) {
  await call("PATCH", form.dataset.to, { revision: Number(form.dataset.revision), ...edit });
  return form.dataset.then;
}

function settings(form) {
  return save(form, { settings: changedValues(form) });
}

function row(form, button) {
  const change = button?.value === "delete" ? { delete: true } : { values: changedValues(form) };
  return save(form, { rows: [{ table: form.dataset.table, row: Number(form.dataset.row) || null, ...change }] });
}

function comparison(form) {
  const [after, before, extra] = new FormData(form).getAll("run");
  if (!before || extra) throw refusal("Tick exactly two runs");
  return `/compare?${new URLSearchParams({ before, after })}`;
}

// The question names all that would go, which only the server knows.
async function deletion(form, button) {
  const trial = new URL(button.value, location);
  trial.searchParams.set("dry_run", "true");
  const { in_words } = await call("DELETE", trial);
  if (!confirm(`This deletes ${in_words}. It cannot be undone.`)) return form.removeAttribute("aria-busy");
  await call("DELETE", button.value);
  return form.dataset.then ?? location.pathname + location.search;
}

const senders = { files, solve, again, cancel, settings, row, comparison, deletion };

document.addEventListener("submit", async (event) => {
  const { target: form, submitter: button } = event;
  const send = senders[form.dataset.sends];
  if (!send) return;
  event.preventDefault();
  if (form.hasAttribute("aria-busy") || (button?.dataset.confirm && !confirm(button.dataset.confirm))) return;
  form.setAttribute("aria-busy", "true");
  showFaults(form, []);
  try {
    const next = await send(form, button);
    if (next) location.assign(next);
  } catch (error) {
    form.removeAttribute("aria-busy");
    if (!(error instanceof Refusal)) throw error;
    showFaults(form, error.faults);
  }
});

// A page that the Back button restores is ready for use again.
addEventListener("pageshow", () => {
  for (const form of document.querySelectorAll("form[aria-busy]")) form.removeAttribute("aria-busy");
});

// Whoever types a price means to trade that plant.
document.addEventListener("input", ({ target }) => {
  if (target.matches(".price") && target.value) target.closest(".trade").querySelector("[type=checkbox]").checked = true;
});
