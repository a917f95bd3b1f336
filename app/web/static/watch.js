// Follows a job until it ends, then loads its answer.

import { call } from "./api.js";

const panel = document.querySelector("#watch");
const chart = document.querySelector("#gap-chart");
const target = Number(panel.dataset.target);
const SMALLEST_GAP = 1e-6;
const HEIGHT = 170;
let samples = [];

const money = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const share = new Intl.NumberFormat("en", { style: "percent", maximumSignificantDigits: 3 });

function show(name, text) {
  panel.querySelector(`[data-shows=${name}]`).textContent = text;
}

function showProgress({ status, progress }) {
  panel.querySelector(".status").className = `status ${status}`;
  show("status", status);
  show("stage", progress ? `Step: ${progress.stage}` : status === "queued" ? "Waiting for its turn" : "Preparing");
  if (!progress) return;
  for (const [name, format] of [["gap", share], ["objective", money], ["bound", money]]) {
    show(name, progress[name] === null ? "–" : format.format(progress[name]));
  }
  show("elapsed", money.format(progress.elapsed_seconds));
  // A what-if is several solves, each with its own clock.
  const latest = samples.at(-1)?.elapsed_seconds;
  if (progress.elapsed_seconds < latest) samples = [];
  if (progress.gap !== null && progress.elapsed_seconds !== latest) samples.push(progress);
  drawGap();
}

function shape(tag, attributes, text = "") {
  const made = document.createElementNS(chart.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

// On a scale of powers of ten, since the gap falls through several.
function drawGap() {
  chart.setAttribute("height", samples.length ? HEIGHT : 0);
  if (!samples.length) return;
  const power = (gap) => Math.log10(Math.max(gap, SMALLEST_GAP));
  const powers = [...samples.map((sample) => power(sample.gap)), ...(target ? [power(target)] : [])];
  const [low, high] = [Math.ceil(Math.min(...powers)) - 1, Math.floor(Math.max(...powers)) + 1];
  const [left, right, last] = [62, chart.clientWidth - 6, samples.at(-1)];
  const x = (seconds) => left + ((right - left) * seconds) / Math.max(last.elapsed_seconds, 0.1);
  const y = (value) => 8 + ((HEIGHT - 32) * (high - value)) / (high - low);
  const rule = (value, kind) => shape("line", { x1: left, x2: right, y1: y(value), y2: y(value), class: kind });
  const label = (at, height, text, anchor = "end") => shape("text", { x: at, y: height, "text-anchor": anchor }, text);
  const parts = [label(left, HEIGHT - 4, "0 s", "start"), label(right, HEIGHT - 4, `${money.format(last.elapsed_seconds)} s`)];
  for (let value = low; value <= high; value++) {
    parts.push(rule(value, "rule"), label(left - 6, y(value) + 4, share.format(10 ** value)));
  }
  if (target) parts.push(rule(power(target), "target"), label(left + 4, y(power(target)) + 13, "target gap", "start"));
  const points = samples.map((sample) => `${x(sample.elapsed_seconds)},${y(power(sample.gap))}`).join(" ");
  const tip = shape("circle", { cx: x(last.elapsed_seconds), cy: y(power(last.gap)), r: 4 });
  chart.replaceChildren(...parts, shape("polyline", { points }), tip);
}

async function follow() {
  try {
    const job = await call("GET", `/api/jobs/${panel.dataset.job}`);
    if (job.finished_at) {
      show("stage", "Drawing the answer");
      return location.reload();
    }
    showProgress(job);
    setTimeout(follow, 500);
  } catch (error) {
    show("stage", `${error.message}. Trying again.`);
    setTimeout(follow, 3000);
  }
}

follow();
