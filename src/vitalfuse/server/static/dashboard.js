// Fills the page from snapshots. Text from the server only ever goes into `textContent`.

import { SPAN_S, Z95, clock, drawTrend, drawWave } from "./charts.js";
import { follow, get, pause, setToken } from "./connection.js";

const STATES = {
  starting: ["Starting", ""],
  running: ["Running", ""],
  stalled: ["Stalled", "The pipeline has stopped giving results. There is no current value."],
  ended: ["Ended", "The run has ended. The charts show its last minutes."],
  failed: ["Failed", "The pipeline has failed; the server's terminal says why."],
  offline: ["Offline", "The server does not answer. There is no current value. Trying again…"],
};
const HRV = { mean_nn_ms: "Mean NN", sdnn_ms: "SDNN", rmssd_ms: "RMSSD", lf_hf: "LF/HF" };
const ROLES = { fused: "", shown: "not fused", reference: "reference" };
const HRV_EVERY_MS = 2000;
const LEAST_RANGE = 3; // of a chart, in tolerances
const LOGGED = 50;

const $ = (selector, root = document) => root.querySelector(selector);
const percent = (part) => `${Math.round(100 * part)} %`;
const interval = ({ sd }) => (sd === null ? "" : `± ${(Z95 * sd).toFixed(1)}`);
const eventLabel = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
const mapValues = (object, change) => Object.fromEntries(Object.entries(object).map(([k, v]) => [k, change(v)]));

let seconds = [];
let latest = null;
let logged = null; // which events were on when the log was last fetched

function write(root, texts) {
  for (const [selector, text] of Object.entries(texts)) {
    const element = $(selector, root);
    if (element.textContent !== text) element.textContent = text; // or a screen reader repeats it
  }
}

// Keeps one child of `parent` for each entry, made from a template, and lets `fill` bring it up to date.
function each(parent, template, entries, fill) {
  entries.forEach(([name, entry], index) => {
    const child = parent.children[index] ?? parent.appendChild($(template).content.firstElementChild.cloneNode(true));
    child.dataset.name = name;
    fill(child, name, entry);
  });
  while (parent.children.length > entries.length) parent.lastElementChild.remove();
}

function showState(state) {
  const [word, notice] = STATES[state];
  write(document, { "#state": word, "#notice": notice });
  $("#state").dataset.status = $("#notice").dataset.status = state;
  $("#notice").hidden = !notice;
  $("#login").hidden = true;
}

function show(snapshot) {
  latest = snapshot;
  if (snapshot.state === "running" && snapshot.time_s > (seconds.at(-1)?.time_s ?? 0)) {
    seconds = [...seconds, snapshot].filter((second) => second.time_s >= snapshot.time_s - SPAN_S);
  }
  showState(snapshot.state);
  write(document, { "#input": snapshot.input, "#clock": clock(snapshot.time_s ?? 0) });
  const sources = Object.entries(snapshot.sources);
  showEvents(snapshot);
  each($("#vitals"), "#vital", Object.entries(snapshot.described), showVital);
  each($("#sources"), "#source", sources, showSource);
  each($("#sensors"), "#sensor", Object.entries(snapshot.sensors), showSensor);
  if (snapshot.state !== "running" || !$("#hrv").children.length) showHrv({});
  $("#cameras").hidden = !snapshot.previews.length;
  $("main").hidden = false;
}

function showEvents({ events, advice, state, time_s }) {
  const lasting = events.filter((event) => event.end_s === null);
  each($("#alerts"), "#alert", lasting.map((event) => [event.name, event]), (banner, name, { start_s, detail }) =>
    write(banner, { ".title": eventLabel(name), ".about": detail, ".when": `since ${clock(start_s)}` }),
  );
  write(document, { "#advice": advice });
  // A slow page may skip a whole event, so the log is also fetched now and then.
  const key = JSON.stringify([state, Math.floor(time_s / 30), lasting.map((event) => [event.name, event.detected_s])]);
  if (key !== logged && state !== "offline") showLog((logged = key));
}

async function showLog(key) {
  const answer = await get("v1/events").then((response) => response.json()).catch(() => null);
  if (key !== logged) return;
  if (!answer?.events) return void (logged = null);
  const newest = answer.events.sort((a, b) => b.detected_s - a.detected_s).slice(0, LOGGED);
  $("#no-events").hidden = newest.length > 0;
  each($("#log"), "#entry", newest.map((event) => [event.name, event]), (row, name, { start_s, end_s, detail }) => {
    const end = end_s !== null ? clock(end_s) : answer.state === "running" ? "now" : "the end";
    write(row, { ".title": eventLabel(name), ".about": detail, ".when": `${clock(start_s)} to ${end}` });
  });
}

function showVital(card, vital, { label, unit, note, digits, tolerance }) {
  const reading = latest[vital];
  const shares = Object.entries(reading.shares).filter(([, share]) => share >= 0.005).sort((a, b) => b[1] - a[1]);
  card.dataset.status = reading.status;
  write(card, {
    ".title": label,
    ".chip": reading.status === "none" ? "no value" : reading.status,
    ".value": reading.value?.toFixed(digits) ?? "–",
    ".interval": interval(reading),
    ".unit": note ? `${unit}, ${note}` : unit,
    ".reason": reading.reason || shares.map(([name, share]) => `${name} ${percent(share)}`).join(" · "),
  });
  drawTrend($(".chart", card), seconds, vital, LEAST_RANGE * tolerance);
}

function showSource(card, name, source) {
  const readings = Object.entries(source.vitals);
  const first = readings[0]?.[1];
  card.dataset.status = readings.some(([, reading]) => reading.status === "ok") ? "ok" : "none";
  write(card, {
    "h3 .title": name,
    ".about": source.sensor === name ? source.type : `${source.type} on ${source.sensor}`,
    ".out": source.wave ? "" : (first?.status === "none" && first.reason) || "no waveform",
    ".span": source.wave ? `last ${Math.round(source.wave.duration_s)} s` : "",
  });
  drawWave($(".wave path", card), source.wave);
  each($(".readings", card), "#reading", readings, (row, vital, reading) => {
    const { label, digits } = latest.described[vital];
    const share = latest[vital].shares[name] ?? 0;
    row.dataset.status = reading.status;
    write(row, {
      ".title": label,
      ".value": reading.value === null ? "–" : `${reading.value.toFixed(digits)} ${interval(reading)}`,
      ".quality span": `quality ${reading.quality.toFixed(2)}`,
      ".share span": ROLES[source.role] || `share ${percent(share)}`,
      ".reason": reading.reason,
    });
    $(".quality i", row).style.setProperty("--part", `${100 * reading.quality}%`);
    $(".share i", row).style.setProperty("--part", `${100 * share}%`);
    $(".share i", row).hidden = source.role !== "fused";
  });
}

function showSensor(row, name, { state, rate_hz, dropped, message }) {
  const facts = [rate_hz && `${+rate_hz.toPrecision(3)} Hz`, dropped && `${dropped.toLocaleString("en")} lost`, message];
  row.dataset.status = state;
  write(row, { ".title": name, ".about": facts.filter(Boolean).join(" · "), ".chip": state });
}

function showHrv(hrv) {
  each($("#hrv"), "#measure", Object.entries(HRV), (cell, key, title) => {
    const value = hrv[key] ?? null;
    write(cell, { dt: title, dd: value === null ? "–" : key === "lf_hf" ? value.toFixed(2) : `${value.toFixed(0)} ms` });
  });
}

// The last snapshot with its values taken out, since none of them is current.
function showOffline() {
  if (!latest) return showState("offline");
  const nothing = { value: null, sd: null, quality: 0, status: "none", reason: "offline", shares: {} };
  show({
    ...latest,
    ...mapValues(latest.described, () => nothing),
    state: "offline",
    sources: mapValues(latest.sources, (source) => ({ ...source, wave: null, vitals: mapValues(source.vitals, () => nothing) })),
    sensors: mapValues(latest.sensors, () => ({ state: "unknown" })),
    previews: [],
    events: [],
    advice: "",
  });
}

function showLogin(refused) {
  write(document, { "#state": "Locked", "#notice": "That token was refused." });
  $("#notice").hidden = !refused;
  $("#login").hidden = false;
}

async function followHrv() {
  for (;; await pause(HRV_EVERY_MS)) {
    if (latest?.state !== "running") continue;
    const answer = await get("v1/hrv").then((response) => response.json()).catch(() => null);
    if (latest.state === "running") showHrv(answer?.hrv?.fused ?? {});
  }
}

async function showPicture(figure, name) {
  const response = await get(`v1/preview/${encodeURIComponent(name)}`).catch(() => null);
  const picture = response?.ok && (await response.blob().catch(() => null));
  const image = $("img", figure);
  URL.revokeObjectURL(image.src);
  image.hidden = !picture;
  if (picture) image.src = URL.createObjectURL(picture);
  write(figure, { figcaption: picture ? name : `${name}: no picture` });
}

async function followPictures() {
  for (;; await pause(100)) {
    const names = $("#aim").checked && !document.hidden ? (latest?.previews ?? []) : [];
    const loading = [];
    each($("#pictures"), "#picture", names.map((name) => [name]), (figure, name) => loading.push(showPicture(figure, name)));
    await Promise.all(loading);
  }
}

$("#login").addEventListener("submit", (event) => {
  event.preventDefault();
  setToken(event.target.token.value.trim());
});
follow(SPAN_S, { history: (past) => (seconds = past), snapshot: show, offline: showOffline, locked: showLogin });
followHrv();
followPictures();
