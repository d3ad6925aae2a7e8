// Polls the monitor and redraws. Text only ever enters the page as text nodes, never as markup.
import { drawChart } from "./chart.js";

const POLL_MS = 2000;
const TIMEOUT_MS = 8000;
const FEED_NAMES = { flights: "Flights", ptm: "PTMs", scans: "Scans", checkpoints: "Checkpoints" };
const UNKNOWN = "–";

const byId = (id) => document.getElementById(id);
const percent = (share) => (share === null ? UNKNOWN : `${Math.round(share * 100)}%`);
let shown = null;

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

function figure(label, value, detail = "", className = "") {
  const number = element("dd", "", value ?? UNKNOWN, element("small", "", detail));
  return element("div", className, element("dt", "", label), number);
}

function checkpointFigures({ windows, open_lanes: open, queue_length: queue }) {
  const ahead = windows.filter((one) => !one.ended);
  const planned = ahead[0]?.planned_lanes ?? null;
  const change = ahead.find((one) => one.planned_lanes !== null && one.planned_lanes !== planned);
  const peak = ahead.reduce((most, one) => (one.planned_lanes > most.planned_lanes ? one : most), ahead[0]);
  const under = open !== null && planned !== null && open < planned;
  return [
    figure("Lanes planned now", planned, "", "plan"),
    figure("Next change", change?.planned_lanes, change ? `at ${change.time}` : "", "plan"),
    figure("Most lanes ahead", peak?.planned_lanes, peak === ahead[0] ? "" : `at ${peak.time}`, "plan"),
    figure(under ? "Open: below plan" : "Open, as reported", open, "", under ? "under" : ""),
    figure("Queue, as reported", queue),
  ];
}

function showCheckpoints(checkpoints) {
  const panels = checkpoints.map((checkpoint) => {
    const title = element("div", "", element("h2", "", checkpoint.name), element("small", "", checkpoint.target));
    const figures = element("dl", "figures", ...checkpointFigures(checkpoint));
    const panel = element("section", "", element("div", "heading", title, figures), element("div", "fill"));
    panel.classList.toggle("stale", checkpoint.stale);
    panel.classList.toggle("lanes-stale", checkpoint.lanes_stale);
    panel.classList.toggle("empty", !checkpoint.windows.length);
    return panel;
  });
  byId("checkpoints").replaceChildren(...panels);
  panels.forEach((panel, index) => drawChart(panel.lastChild, checkpoints[index]));
}

function connectionRow({ flight, time, passengers, expected_late: late, stranded }) {
  const cells = [flight, time, passengers].map((text) => element("td", "", text));
  if (stranded) {
    cells.push(Object.assign(element("td", "cancelled", `Cancelled: ${stranded} stranded`), { colSpan: 3 }));
  } else {
    cells.push(...["0", "10", "20"].map((hold) => element("td", hold === "0" ? "late" : "", late[hold].toFixed(1))));
  }
  return element("tr", "", ...cells);
}

// Nobody scrolls a wall. When the list is too long, the flights with most at stake stay, still in time order.
function showConnections({ connections, passengers_at_risk: atRisk, ptm_coverage: coverage, time }) {
  byId("risk-figures").replaceChildren(
    figure("People likely to miss", atRisk),
    figure("Flights", time && connections.length),
    figure("Flow listed by PTMs", percent(coverage)),
  );
  const body = byId("connections");
  const rows = connections.map(connectionRow);
  body.replaceChildren(...rows);
  byId("more").textContent = time && !rows.length ? "No connection is at risk." : "\u00a0";
  const atStake = (index) => connections[index].stranded || connections[index].expected_late["0"];
  const room = body.closest(".fill").getBoundingClientRect().bottom;
  let left = 0;
  for (const index of [...rows.keys()].sort((one, other) => atStake(one) - atStake(other))) {
    if (body.getBoundingClientRect().bottom <= room) break;
    rows[index].remove();
    left += 1;
  }
  if (left) byId("more").textContent = `And ${left} more with fewer passengers at risk.`;
}

function showScores(checkpoints) {
  const cell = ({ absolute_error: error, coverage_90: held }) =>
    element("td", "", error === null ? UNKNOWN : `±${error.toFixed(1)} · ${percent(held)}`);
  const heads = ["Minutes ahead", ...checkpoints.map(({ name }) => name)].map((text) => element("th", "", text));
  const rows = checkpoints[0].scores.map(({ lead }, index) =>
    element("tr", "", element("td", "", lead), ...checkpoints.map(({ scores }) => cell(scores[index]))),
  );
  byId("scores").replaceChildren(element("tr", "", ...heads), ...rows);
}

function showHeader(state) {
  document.title = `${state.airport} · Lanecast`;
  byId("airport").textContent = state.airport;
  byId("time").textContent = state.time ?? "--:--";
  byId("date").textContent = `Forecast as of ${state.date ?? UNKNOWN}\n${state.timezone}`;
  byId("not-live").hidden = state.live;
  byId("not-live").textContent = state.simulated ? "Simulated data" : "Not live: recorded or simulated time";
  byId("model").textContent = state.model ? `Model ${state.model}` : "";
  const feed = ({ name, state: health, age }) => {
    const words = { live: `${age} ago`, quiet: `quiet for ${age}`, never: "never heard" }[health];
    return element("li", health, FEED_NAMES[name], element("small", "", words));
  };
  byId("feeds").replaceChildren(...state.feeds.map(feed));
  const link = (code) =>
    Object.assign(element("a", "", code), { href: `?airport=${code}`, ariaCurrent: code === state.airport ? "page" : null });
  if (state.airports.length > 1 && !byId("airports").firstChild) byId("airports").append(...state.airports.map(link));
}

// Rewriting an unchanged alert would make a screen reader repeat it.
function showNotices(notices) {
  const box = byId("notices");
  if (box.textContent === notices.map(({ text }) => text).join("")) return;
  box.replaceChildren(...notices.map(({ level, text }) => element("p", level, text)));
}

function draw() {
  if (!shown) return;
  showHeader(shown);
  document.body.classList.toggle("stale-airport", shown.checkpoints.every(({ stale }) => stale));
  showScores(shown.checkpoints);
  showCheckpoints(shown.checkpoints);
  showConnections(shown);
}

async function poll() {
  try {
    const response = await fetch(`state.json${location.search}`, { signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (!response.ok) throw new Error(await response.text());
    shown = await response.json();
    showNotices(shown.notices);
    draw();
    document.body.classList.remove("offline");
  } catch (error) {
    const text = `No news from the monitor. Do not staff by this page. (${error.message.slice(0, 200)})`;
    showNotices([{ level: "stale", text }]);
    document.body.classList.add("offline");
    draw();
  } finally {
    setTimeout(poll, POLL_MS);
  }
}

addEventListener("resize", draw);
poll();
