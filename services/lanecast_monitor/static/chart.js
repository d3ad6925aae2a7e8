// One checkpoint's fan chart, with counts and journeys as bars and the planned lanes beneath.
import { JOURNEYS, windowsAhead } from "./parts.js";

function shape(parent, tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  parent.append(node);
  return node;
}

// Neighbours that `same` accepts, as lists.
function runs(items, same) {
  const found = [];
  for (const item of items) {
    const run = found.at(-1);
    if (run && same(run.at(-1), item)) run.push(item);
    else found.push([item]);
  }
  return found;
}

function gridStep(most) {
  const unit = 10 ** Math.floor(Math.log10(most / 4));
  return [1, 2, 5, 10].map((times) => times * unit).find((step) => most / step <= 5);
}

// A phone, or many short windows, would leave the lanes too small to read. Then it shows the nearest windows.
function windowsThatFit(box, rem, checkpoint) {
  const { windows } = checkpoint;
  const room = Math.max(4, Math.floor((box.clientWidth / rem - 3) / (box.clientWidth > 40 * rem ? 1 : 1.7)));
  const ahead = Math.max(windowsAhead(checkpoint).length, 1);
  const past = Math.max(room - ahead, Math.ceil(room / 8));
  const first = Math.max(0, windows.length - ahead - past);
  return windows.slice(first, first + room);
}

function frameOf(box, rem, { windows, window_minutes: length }) {
  const [left, right, top, bottom] = [3 * rem, box.clientWidth, 1.5 * rem, box.clientHeight - 4 * rem];
  const first = windows[0].minute;
  const span = windows.at(-1).minute + length - first;
  const heights = windows.flatMap((one) => [one.observed ?? 0, one.quantiles?.[4] ?? 0, one.mean ?? 0, one.reaching ?? 0]);
  const most = Math.max(10, ...heights) * 1.04;
  return {
    rem, left, right, top, bottom, most,
    width: ((right - left) * length) / span,
    x: (minute) => left + ((minute - first) / span) * (right - left),
    y: (people) => bottom - (people / most) * (bottom - top),
  };
}

function drawAxes(svg, frame, checkpoint) {
  const { rem, left, right, top, bottom, x, y } = frame;
  for (let people = 0; people <= frame.most; people += gridStep(frame.most)) {
    shape(svg, "line", { class: "grid", x1: left, x2: right, y1: y(people), y2: y(people) });
    shape(svg, "text", { x: left - rem / 2, y: y(people) + rem / 3, "text-anchor": "end" }, people);
  }
  const minutesFor = (4 * rem * checkpoint.window_minutes) / frame.width;
  const every = [30, 60, 120, 240].find((minutes) => minutes >= minutesFor) ?? 480;
  for (const { minute, time } of checkpoint.windows) {
    const [hour, past] = time.split(":").map(Number);
    // Where the zone is half an hour off, no long window starts on the hour.
    if ((hour * 60 + past) % every >= checkpoint.window_minutes || x(minute) > right - 1.4 * rem) continue;
    shape(svg, "line", { class: "grid", x1: x(minute), x2: x(minute), y1: top, y2: bottom + rem / 3 });
    shape(svg, "text", { x: x(minute), y: bottom + 1.25 * rem, "text-anchor": "middle" }, time);
  }
  const now = x(checkpoint.now_minute);
  shape(svg, "line", { class: "now", x1: now, x2: now, y1: 0, y2: bottom });
  if (now - left > 19 * rem) {
    const past = `Counts against the forecast ${checkpoint.notice_minutes} min before`;
    shape(svg, "text", { x: now - rem / 2, y: rem, "text-anchor": "end" }, past);
  }
  shape(svg, "text", { x: now + rem / 2, y: rem }, `Now · passengers per ${checkpoint.window_minutes} min`);
}

function stack(svg, { by_journey: people }, bar, y) {
  let below = 0;
  for (const journey of JOURNEYS.filter((one) => people[one] > 0)) {
    const top = below + people[journey];
    shape(svg, "rect", { class: journey, ...bar, y: y(top), height: y(below) - y(top) });
    below = top;
  }
}

function drawJourneys(svg, { x, y, width }, windows) {
  for (const one of windows) stack(svg, one, { x: x(one.minute) + width * 0.25, width: width * 0.5 }, y);
}

// Only where the queue before holds people back or lets them go. Elsewhere it would hide the median.
function drawReaching(svg, { x, y, width }, windows) {
  const differs = ({ reaching, mean }) => reaching !== null && Math.abs(reaching - mean) > Math.max(1, 0.02 * mean);
  for (const one of windows.filter(differs)) {
    const level = y(one.reaching);
    shape(svg, "line", { class: "reaching", x1: x(one.minute) + 1, x2: x(one.minute) + width - 1, y1: level, y2: level });
  }
}

function drawCounts(svg, { x, y, width, bottom }, windows) {
  for (const one of windows.filter(({ observed }) => observed)) {
    const bar = { x: x(one.minute) + width * 0.25, y: y(one.observed), width: width * 0.5 };
    shape(svg, "rect", { class: one.complete ? "scanned" : "partial", ...bar, height: bottom - bar.y });
  }
}

function drawFan(svg, { x, y, width }, windows) {
  const joined = (one, next) => one.ended === next.ended && one.quantiles && next.quantiles;
  for (const run of runs(windows, joined).filter(([one]) => one.quantiles)) {
    const edge = (level) => [
      [x(run[0].minute), y(run[0].quantiles[level])],
      ...run.map((one) => [x(one.minute) + width / 2, y(one.quantiles[level])]),
      [x(run.at(-1).minute) + width, y(run.at(-1).quantiles[level])],
    ];
    const fan = shape(svg, "g", { class: run[0].ended ? "past" : "ahead" });
    shape(fan, "polygon", { class: "outer", points: [...edge(4), ...edge(0).reverse()].join(" ") });
    shape(fan, "polygon", { class: "inner", points: [...edge(3), ...edge(1).reverse()].join(" ") });
    shape(fan, "polyline", { class: "median", points: edge(2).join(" ") });
  }
}

function drawLanes(svg, { rem, x, width, bottom }, windows) {
  const planned = windows.filter((one) => one.planned_lanes !== null);
  if (!planned.length) return;
  const top = bottom + 1.9 * rem;
  const label = { x: x(planned[0].minute) - rem / 2, y: top + 1.35 * rem, "text-anchor": "end" };
  shape(svg, "text", label, label.x > 7 * rem ? "Lanes to open" : "Lanes");
  const alike = (one, next) => ["planned_lanes", "fixed", "short"].every((key) => one[key] === next[key]);
  for (const run of runs(planned, alike)) {
    const [{ minute, planned_lanes: lanes, fixed, short }] = run;
    const [wide, text] = [run.length * width, `${lanes}${short ? "!" : ""}`];
    const cell = shape(svg, "g", { class: `lane${fixed ? " fixed" : ""}${short ? " short" : ""}` });
    shape(cell, "rect", { x: x(minute) + 1, y: top, width: Math.max(wide - 2, 1), height: 2 * rem, rx: 3 });
    const number = shape(cell, "text", { x: x(minute) + wide / 2, y: top + 1.45 * rem, "text-anchor": "middle" }, text);
    number.style.fontSize = `${Math.min(1.3 * rem, (1.4 * wide) / text.length)}px`;
  }
}

export function drawChart(box, whole) {
  if (!whole.windows.length) return;
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const checkpoint = { ...whole, windows: windowsThatFit(box, rem, whole) };
  const svg = shape(box, "svg", { role: "img", "aria-label": `Flow and lanes at ${checkpoint.name}` });
  const frame = frameOf(box, rem, checkpoint);
  drawAxes(svg, frame, checkpoint);
  drawJourneys(svg, frame, checkpoint.windows);
  drawCounts(svg, frame, checkpoint.windows);
  drawFan(svg, frame, checkpoint.windows);
  if (checkpoint.after) drawReaching(svg, frame, checkpoint.windows);
  drawLanes(svg, frame, checkpoint.windows);
}

// The hours ahead in one line of the overview, each checkpoint to its own scale.
export function drawOutline(box, checkpoint) {
  const windows = windowsAhead(checkpoint);
  if (!windows.length) return;
  const most = Math.max(checkpoint.window_minutes, ...windows.map((one) => one.mean));
  const svg = shape(box, "svg", { viewBox: `0 0 ${windows.length} 1`, preserveAspectRatio: "none", "aria-hidden": true });
  windows.forEach((one, place) => {
    if (one.short) shape(svg, "rect", { class: "short", x: place, width: 1, y: 0, height: 1 });
    stack(svg, one, { x: place + 0.1, width: 0.8 }, (people) => 1 - people / most);
  });
}
