// Polls the monitor and redraws.
import { showCheckpoints } from "./checkpoints.js";
import { UNKNOWN, byId, element, figure, percent } from "./parts.js";

const POLL_MS = 2000;
const TIMEOUT_MS = 8000;
const FEED_NAMES = { flights: "Flights", ptm: "PTMs", scans: "Scans", checkpoints: "Checkpoints" };

let shown = null;

function connectionRow({ flight, time, expected, passengers, expected_late: late, stranded }) {
  const departs = expected ? [element("s", "", time), element("span", "warn", expected)] : [time];
  const cells = [element("td", "", flight), element("td", "departs", ...departs), element("td", "", passengers)];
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
    figure("Listed by PTMs", percent(coverage)),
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
  const matters = ({ name, state: health, expected }) => name !== "ptm" || expected || health !== "never";
  byId("feeds").replaceChildren(...state.feeds.filter(matters).map(feed));
  const journeys = state.checkpoints.flatMap((one) => one.journeys);
  for (const key of document.querySelectorAll("footer [data-journey]")) key.hidden = !journeys.includes(key.dataset.journey);
  byId("reaching-key").hidden = !state.checkpoints.some(({ after }) => after);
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
  byId("risk").hidden = !shown.takes_transfers;
  showCheckpoints(shown.checkpoints);
  showConnections(shown);
}

async function poll() {
  try {
    const response = await fetch(`state.json${location.search}`, { signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (!response.ok) throw new Error(await response.text());
    const state = await response.json();
    // Redrawing what has not changed would lose a click or a selection.
    const changed = JSON.stringify(state) !== JSON.stringify(shown) || document.body.classList.contains("offline");
    shown = state;
    showNotices(shown.notices);
    if (changed) draw();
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

// The choice is kept in the address, so that each checkpoint's own screen can open on it.
byId("rows").addEventListener("click", (event) => {
  const link = event.target.closest("tr")?.querySelector("a");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  history.replaceState(null, "", link.href);
  draw();
  byId("checkpoints").scrollIntoView({ block: "nearest" });
});
addEventListener("resize", draw);
poll();
