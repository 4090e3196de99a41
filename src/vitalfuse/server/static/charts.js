// The two drawings: a vital over time with its band, and a source's waveform.

export const SPAN_S = 120;
export const Z95 = 1.96;

// The stretches of consecutive points that pass `test`.
function runs(points, test) {
  const found = [];
  let open = false;
  for (const point of points) {
    if (!test(point)) open = false;
    else if (open) found.at(-1).push(point);
    else open = found.push([point]);
  }
  return found;
}

// Round limits that hold the values and the bands of those that are ok. A wide guess may run off the chart.
function limits(points, leastRange) {
  const known = points.filter((point) => point.value !== null);
  if (!known.length) return null;
  const ends = known.flatMap(({ value, sd, status }) => (status === "ok" ? [value - Z95 * sd, value + Z95 * sd] : value));
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  const spare = Math.max(0, leastRange - (high - low)) / 2;
  const step = leastRange >= 10 ? 10 : 2;
  return [Math.floor((low - spare) / step) * step, Math.ceil((high + spare) / step) * step];
}

export function drawTrend(chart, seconds, vital, leastRange) {
  const points = seconds.map((second) => ({ time: second.time_s, ...second[vital] }));
  const end = Math.max(points.at(-1)?.time ?? 0, SPAN_S / 4);
  const start = Math.max(0, end - SPAN_S);
  const range = limits(points, leastRange);
  const [low, high] = range ?? [0, 1];
  const at = (point, sds = 0) =>
    `${(100 * (point.time - start)) / (end - start)} ${(100 * (high - point.value - sds * point.sd)) / (high - low)}`;
  const line = (run) => `M${run.map((point) => at(point)).join("L")}h0`;
  const band = (run) => `M${[...run.map((p) => at(p, Z95)), ...run.map((p) => at(p, -Z95)).reverse()].join("L")}Z`;
  const known = runs(points, (point) => point.value !== null);
  const paths = { band: known.map(band), guess: known.map(line), line: runs(points, (p) => p.status === "ok").map(line) };
  for (const [name, parts] of Object.entries(paths)) chart.querySelector(`.${name}`).setAttribute("d", parts.join(""));
  label(chart.querySelector(".levels"), range ? [high, (high + low) / 2, low] : []);
  label(chart.querySelector(".times"), [start, (start + end) / 2, end].map(clock));
}

export function drawWave(path, wave) {
  const values = wave?.values ?? [];
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const points = values.map((value, index) => `${index / values.length} ${(high + low - 2 * value) / (high - low || 1)}`);
  path.setAttribute("d", points.length ? `M${points.join("L")}` : "");
}

export function clock(time) {
  const [hours, minutes, seconds] = [time / 3600, (time / 60) % 60, time % 60].map(Math.floor);
  const two = (number) => String(number).padStart(2, "0");
  return hours ? `${hours}:${two(minutes)}:${two(seconds)}` : `${minutes}:${two(seconds)}`;
}

function label(axis, texts) {
  [...axis.children].forEach((span, index) => (span.textContent = texts[index] ?? ""));
}
