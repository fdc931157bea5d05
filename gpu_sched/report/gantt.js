"use strict";
// Draws on a canvas, and only what is in view, so that thousands of jobs stay smooth.
const { timeAxis, charts } = JSON.parse(document.getElementById("data").textContent);
const [canvas, tip, find] = ["gantt", "tip", "find"].map((id) => document.getElementById(id));
const pen = canvas.getContext("2d");
const AXIS = 22;
const INK = { setup: "#a0aec0", late: "#e53e3e", maintenance: "#2d3748", blocked: "#f6e05e", break: "#e8e4dc", paused: "#805ad5" };
const CLOCK_STEPS = [1, 5, 15, 60, 300, 900, 1800, 3600, 7200, 14400, 21600, 43200, 86400, 172800, 604800];

let chart, laneHeight, gutter, from, to;
let dragged = null;

const localClock = timeAxis?.zone && new Intl.DateTimeFormat("sv", { timeZone: timeAxis.zone, dateStyle: "short", timeStyle: "medium" });

const begins = (bar) => bar.setup_start ?? bar.start;
const ends = (bar) => bar.leaves ?? bar.end ?? bar.start;
const earliest = charts.flatMap((each) => each.bars).reduce((first, bar) => Math.min(first, begins(bar)), 0);
const horizon = charts.flatMap((each) => each.bars).reduce((last, bar) => Math.max(last, ends(bar)), 0) || 1;
const plotWidth = () => canvas.clientWidth - gutter - 10;
const toX = (time) => gutter + ((time - from) / (to - from)) * plotWidth();
const toTime = (x) => from + ((x - gutter) / plotWidth()) * (to - from);

// What the zone's clocks are ahead of UTC, in seconds.
function offsetAt(second) {
  return localClock ? Date.parse(`${localClock.format(second * 1000).replace(" ", "T")}Z`) / 1000 - second : 0;
}

function label(time) {
  if (!timeAxis) return String(+time.toPrecision(12));
  const second = Math.round(timeAxis.origin + time * timeAxis.unit);
  const text = new Date((second + offsetAt(second)) * 1000).toISOString();
  return text.slice(timeAxis.dated ? 0 : 11, text.slice(17, 19) === "00" ? 16 : 19).replace("T", " ");
}

function ticks() {
  const [origin, unit] = timeAxis ? [timeAxis.origin, timeAxis.unit] : [0, 1];
  const least = ((to - from) * unit * 130) / plotWidth();
  const power = 10 ** Math.floor(Math.log10(least));
  const plain = [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
  const step = timeAxis ? (CLOCK_STEPS.find((each) => each >= least) ?? Math.ceil(least / 604800) * 604800) : plain;
  const offset = offsetAt(Math.round(origin + from * unit));
  const first = Math.ceil((origin + offset + from * unit) / step);
  const count = Math.floor((origin + offset + to * unit) / step) - first + 1;
  const onTheClock = (shown) => shown - (step > 3600 ? offsetAt(shown - offset) : offset);
  return Array.from({ length: Math.max(0, count) }, (_, k) => (onTheClock((first + k) * step) - origin) / unit);
}

// The parts of its machine's breaks that lie between two times.
function pauses(bar, start, end) {
  const breaks = chart.breaks[Math.floor(bar.lanes[0]?.[0] / chart.units)] ?? [];
  let [low, high] = [0, breaks.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    [low, high] = breaks[middle][1] <= start ? [middle + 1, high] : [low, middle];
  }
  while (high < breaks.length && breaks[high][0] < end) high++;
  return start < end ? breaks.slice(low, high).map(([first, last]) => [Math.max(first, start), Math.min(last, end)]) : [];
}

// Work is drawn where it is done, and a thin line joins its parts.
function fillWork(bar, colour, start, end, top, height) {
  for (const [first, last] of pauses(bar, start, end)) {
    if (start < first) fill(colour, start, first, top, height);
    fill(colour === INK.setup ? colour : INK.paused, first, last, top + Math.round(height / 2) - 1, 2);
    start = last;
  }
  fill(colour, start, end, top, height);
}

function fill(colour, start, end, top, height) {
  const [left, right] = [Math.max(gutter, toX(start)), Math.min(canvas.clientWidth, toX(end))];
  if (right < left) return;
  pen.fillStyle = colour;
  pen.fillRect(left, top, Math.max(0.7, right - left - (right - left > 4 ? 1 : 0)), height);
}

// Cut short to fit. Orders tend to differ at their ends, so those are kept.
function fitted(text, room) {
  if (text.length < 100 && pen.measureText(text).width <= room) return text;
  const letters = [...text];
  for (let kept = Math.min(letters.length - 1, Math.floor(room / 4)); kept >= 4; kept--) {
    const cut = `${letters.slice(0, Math.ceil(kept / 2)).join("")}\u2026${letters.slice(-Math.floor(kept / 2)).join("")}`;
    if (pen.measureText(cut).width <= room) return cut;
  }
  return "";
}

function drawBar(bar, top, height) {
  const end = bar.end ?? bar.start;
  // Hues step by the golden angle, and keep clear of the red that marks lateness.
  const colour = bar.maintenance ? INK.maintenance : `hsl(${70 + ((bar.hue * 99.3 + 135) % 260)} 55% 72%)`;
  if (begins(bar) < bar.start) fillWork(bar, INK.setup, begins(bar), bar.start, top + height / 4, height / 2);
  if (ends(bar) > end) fill(INK.blocked, end, ends(bar), top + height / 4, height / 2);
  fillWork(bar, colour, bar.start, end, top, height);
  if (bar.late > 0) fill(INK.late, bar.start, end, top + height - Math.min(5, height / 3), Math.min(5, height / 3));
  const left = Math.max(gutter, toX(bar.start));
  const room = Math.min(canvas.clientWidth, toX(pauses(bar, bar.start, end)[0]?.[0] ?? end)) - left - 5;
  if (room > 6 && height > 11) {
    pen.fillStyle = bar.maintenance ? "white" : "#1a202c";
    pen.fillText(fitted(bar.job, room), left + 3, top + height / 2);
  }
}

function draw() {
  const [width, height, scale] = [canvas.clientWidth, AXIS + chart.height * laneHeight, devicePixelRatio];
  Object.assign(canvas, { width: width * scale, height: height * scale }).style.height = `${height}px`;
  pen.scale(scale, scale);
  Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle" });
  gutter = Math.min(200, width / 4, 10 + Math.max(0, ...chart.machines.map((name) => pen.measureText(name).width)));
  chart.breaks.forEach((breaks, number) => {
    for (const [start, end] of breaks) fill(INK.break, start, end, AXIS + number * laneHeight, laneHeight);
  });
  for (const tick of ticks()) {
    pen.fillStyle = "#e2e8f0";
    pen.fillRect(toX(tick), 4, 1, height);
    pen.fillStyle = "#4a5568";
    if (toX(tick) + 4 + pen.measureText(label(tick)).width < width) pen.fillText(label(tick), toX(tick) + 4, 10);
  }
  chart.machines.forEach((name, number) => {
    const top = AXIS + number * chart.units * laneHeight;
    pen.fillText(fitted(name, gutter - 6), 0, top + (chart.units * laneHeight) / 2);
    if (chart.units > 1 && number > 0) pen.fillRect(0, top - 0.5, width, 1);
  });
  const sought = find.value.toLowerCase();
  const inView = chart.bars.filter((bar) => ends(bar) >= from && begins(bar) <= to);
  for (const bar of inView) {
    pen.globalAlpha = bar.job.toLowerCase().includes(sought) ? 1 : 0.12;
    for (const [first, count] of bar.lanes) drawBar(bar, AXIS + first * laneHeight + 1, Math.max(1, count * laneHeight - 2));
  }
  document.getElementById("view").textContent = `${inView.length} of ${chart.bars.length} rows in view.`;
}

function look(start, span) {
  span = Math.min(horizon - earliest, Math.max(horizon * 1e-7, span));
  from = Math.max(earliest, Math.min(horizon - span, start));
  to = from + span;
  draw();
}

const zoom = (factor, around = (from + to) / 2) => look(around - (around - from) / factor, (to - from) / factor);

function show(number) {
  chart = charts[number];
  const tallest = chart.units > 1 || !chart.machines.length ? 260 : 44;
  laneHeight = Math.max(16, Math.min(tallest, (480 * chart.units) / chart.height)) / chart.units;
  const used = {
    setup: (bar) => begins(bar) < bar.start,
    late: (bar) => bar.late > 0,
    maintenance: (bar) => bar.maintenance,
    blocked: (bar) => ends(bar) > bar.end,
    break: () => chart.breaks.some((breaks) => breaks.length),
    paused: (bar) => pauses(bar, bar.start, bar.end).length,
  };
  const entries = Object.keys(INK).filter((name) => chart.bars.some(used[name]));
  const swatch = (name) => Object.assign(document.createElement("i"), { style: `background: ${INK[name]}` });
  document.getElementById("legend").replaceChildren(...entries.flatMap((name) => [swatch(name), name]));
  look(from ?? earliest, from === undefined ? Infinity : to - from);
}

function describe(bar) {
  const facts = ["operation", "machine", "share", "family"].filter((name) => name in bar).map((name) => `${name} ${bar[name]}`);
  const times = ["setup_start", "start", "end", "leaves", "due"].filter((name) => name in bar);
  const late = bar.late > 0 ? [`late by ${bar.lateBy ?? bar.late}`] : [];
  const paused = pauses(bar, bar.start, bar.end).slice(0, 5).map(([start, end]) => `paused ${label(start)} to ${label(end)}`);
  return [bar.job, ...facts, ...times.map((name) => `${name.replace("_", " ")} ${label(bar[name])}`), ...paused, ...late].join("\n");
}

function point(event) {
  const [time, lane, slack] = [toTime(event.offsetX), (event.offsetY - AXIS) / laneHeight, (to - from) / plotWidth()];
  const inLane = (bar) => bar.lanes.some(([first, count]) => first <= lane && lane < first + count);
  const bar = chart.bars.find((each) => begins(each) - slack <= time && time <= ends(each) + slack && inLane(each));
  tip.hidden = !bar;
  if (!bar) return;
  tip.textContent = describe(bar);
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 4)}px`;
}

canvas.onpointerdown = (event) => {
  dragged = toTime(event.offsetX);
  canvas.setPointerCapture(event.pointerId);
};
canvas.onpointerup = canvas.onpointercancel = () => (dragged = null);
canvas.onpointermove = (event) => (dragged === null ? point(event) : look(from + dragged - toTime(event.offsetX), to - from));
canvas.onpointerleave = () => (tip.hidden = true);
canvas.ondblclick = (event) => zoom(3, toTime(event.offsetX));
canvas.onwheel = (event) => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoom(Math.exp(-event.deltaY / 300), toTime(event.offsetX));
};
document.getElementById("zoom-in").onclick = () => zoom(2);
document.getElementById("zoom-out").onclick = () => zoom(0.5);
document.getElementById("zoom-all").onclick = () => look(earliest, Infinity);
find.oninput = () => {
  const own = chart.bars.filter((bar) => bar.job.toLowerCase() === find.value.toLowerCase());
  if (!own.length) return draw();
  const [start, end] = [Math.min(...own.map(begins)), Math.max(...own.map(ends))];
  look(start - 4 * (end - start), 9 * (end - start));
};
for (const circle of document.querySelectorAll("[data-point]")) {
  circle.onclick = circle.onfocus = () => {
    document.querySelector(".picked")?.classList.remove("picked");
    circle.classList.add("picked");
    show(1 + Number(circle.dataset.point));
  };
}
let unfolded = [];
window.onbeforeprint = () => (unfolded = [...document.querySelectorAll("details:not([open])")]).forEach((each) => (each.open = true));
window.onafterprint = () => unfolded.forEach((each) => (each.open = false));
document.getElementById("print")?.addEventListener("click", () => window.print());
window.onresize = draw;
show(0);
