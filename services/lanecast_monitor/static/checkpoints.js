// The checkpoints: one or two in full, or else a row for each and the chosen one in full.
import { drawChart, drawOutline } from "./chart.js";
import { UNKNOWN, byId, element, figure, percent, windowsAhead } from "./parts.js";

const MOST_IN_FULL = 2;
const COUNTER_FAULTS = { dead: "Counter dead", silent: "Counter silent" };

function planOf(checkpoint) {
  const ahead = windowsAhead(checkpoint);
  const planned = ahead[0]?.planned_lanes ?? null;
  const peak = ahead.reduce((most, one) => (one.planned_lanes > most.planned_lanes ? one : most), ahead[0]);
  return {
    planned,
    peak,
    peakIsNow: peak === ahead[0],
    change: ahead.find((one) => one.planned_lanes !== null && one.planned_lanes !== planned),
    short: ahead.find((one) => one.short),
    under: checkpoint.open_lanes !== null && planned !== null && checkpoint.open_lanes < planned,
  };
}

// People are taken as even within a window. Null if the forecast does not reach that far.
function nextHour(checkpoint, peopleIn) {
  const { now_minute: now, window_minutes: length } = checkpoint;
  const windows = windowsAhead(checkpoint).filter((one) => one.minute < now + 60);
  if (!windows.length || windows.at(-1).minute + length < now + 60) return null;
  const part = ({ minute }) => (Math.min(minute + length, now + 60) - Math.max(minute, now)) / length;
  return Math.round(windows.reduce((sum, one) => sum + part(one) * peopleIn(one), 0));
}

// Null where the queue before makes no difference worth a glance.
function reachingNextHour(checkpoint) {
  const demand = nextHour(checkpoint, (one) => one.mean);
  const reaching = nextHour(checkpoint, (one) => one.reaching ?? one.mean);
  return checkpoint.after && Math.abs(reaching - demand) > Math.max(2, 0.02 * demand) ? reaching : null;
}

const links = ({ instead_of: parent, after }) => [parent && `instead of ${parent}`, after && `after ${after}`].filter(Boolean);

function marked(node, checkpoint) {
  node.classList.toggle("stale", checkpoint.stale);
  node.classList.toggle("lanes-stale", checkpoint.lanes_stale);
  node.classList.toggle("empty", !checkpoint.windows.length);
  return node;
}

function journeyLine(checkpoint) {
  const parts = checkpoint.journeys.map((journey) => {
    const people = nextHour(checkpoint, (one) => one.by_journey[journey] ?? 0);
    return element("span", `key ${journey}`, `${people ?? UNKNOWN} ${journey}`);
  });
  const reaching = reachingNextHour(checkpoint);
  if (reaching !== null) parts.push(element("span", "key reaching", `${reaching} reach it after ${checkpoint.after}`));
  const fault = COUNTER_FAULTS[checkpoint.counter];
  if (fault) parts.push(element("strong", "warn", fault));
  return element("p", "journeys", element("span", "", "Due in the next hour"), ...parts);
}

function panel(checkpoint) {
  const { planned, change, peak, peakIsNow, under } = planOf(checkpoint);
  const figures = [
    figure("Lanes planned now", planned, "", "plan"),
    figure("Next change", change?.planned_lanes, change ? `at ${change.time}` : "", "plan"),
    figure("Most lanes ahead", peak?.planned_lanes, peakIsNow ? "" : `at ${peak.time}`, "plan"),
    figure(under ? "Open: below plan" : "Open, as reported", checkpoint.open_lanes, "", under ? "under" : ""),
    figure("Queue, as reported", checkpoint.queue_length),
  ];
  const about = element("small", "", [checkpoint.target, ...links(checkpoint)].join(" · "));
  const title = element("div", "", element("h2", "", checkpoint.name), about);
  const heading = element("div", "heading", title, element("dl", "figures", ...figures));
  return marked(element("section", "", heading, journeyLine(checkpoint), element("div", "fill")), checkpoint);
}

function troubles(checkpoint, { short }) {
  if (!checkpoint.windows.length) return [element("span", "bad", "NO DATA")];
  if (checkpoint.stale) return [element("span", "bad", "STALE")];
  const lanes = checkpoint.lanes_stale ? "Lanes stale" : short && `Short at ${short.time}`;
  const counter = COUNTER_FAULTS[checkpoint.counter];
  return [lanes && element("span", "bad", lanes), counter && element("span", "warn", counter)].filter(Boolean);
}

function row(checkpoint, isChosen) {
  const plan = planOf(checkpoint);
  const query = new URLSearchParams(location.search);
  query.set("checkpoint", checkpoint.name);
  // On a phone a long name breaks after an underscore.
  const link = element("a", "", ...checkpoint.name.split(/(?<=_)/).flatMap((part) => [part, element("wbr")]));
  Object.assign(link, { href: `?${query}`, ariaLabel: checkpoint.name, ariaCurrent: isChosen ? "true" : null });
  const reaching = reachingNextHour(checkpoint);
  const cells = [
    element("td", "name", link, element("small", "wide", links(checkpoint)[0] ?? "")),
    element("td", "wide", element("div", "outline")),
    element("td", "", nextHour(checkpoint, (one) => one.mean) ?? UNKNOWN,
      element("small", "reach", reaching === null ? "" : `${reaching} reach`)),
    element("td", "planned", plan.planned ?? UNKNOWN),
    element("td", plan.under ? "warn" : "", checkpoint.open_lanes ?? UNKNOWN),
    element("td", "wide change", plan.change ? `${plan.change.planned_lanes} at ${plan.change.time}` : UNKNOWN),
    element("td", "wide", checkpoint.queue_length ?? UNKNOWN),
    element("td", "trouble", ...troubles(checkpoint, plan)),
  ];
  return marked(element("tr", isChosen ? "chosen" : "", ...cells), checkpoint);
}

function showOverview(checkpoints, chosen) {
  const body = byId("rows");
  const focused = [...body.children].findIndex((one) => one.contains(document.activeElement));
  body.replaceChildren(...checkpoints.map((one) => row(one, one === chosen)));
  body.querySelectorAll(".outline").forEach((box, index) => drawOutline(box, checkpoints[index]));
  body.children[focused]?.querySelector("a").focus({ preventScroll: true });
}

function showScores(checkpoints) {
  const cell = ({ absolute_error: error, coverage_90: held }) =>
    element("td", "", error === null ? UNKNOWN : `±${error.toFixed(1)} · ${percent(held)}`);
  const head = ({ name, journeys }) => element("th", "", name, element("small", "", journeys.join(" + ")));
  const rows = checkpoints[0].scores.map(({ lead }, index) =>
    element("tr", "", element("td", "", lead), ...checkpoints.map(({ scores }) => cell(scores[index]))),
  );
  byId("scores").replaceChildren(element("tr", "", element("th", "", "Minutes ahead"), ...checkpoints.map(head)), ...rows);
}

export function showCheckpoints(checkpoints) {
  const asked = new URLSearchParams(location.search).get("checkpoint");
  const chosen = checkpoints.find(({ name }) => name === asked) ?? checkpoints[0];
  const many = checkpoints.length > MOST_IN_FULL;
  const inFull = many ? [chosen] : checkpoints;
  byId("overview").hidden = !many;
  if (many) showOverview(checkpoints, chosen);
  showScores(inFull);
  const panels = inFull.map(panel);
  byId("checkpoints").replaceChildren(...panels);
  panels.forEach((one, index) => drawChart(one.lastChild, inFull[index]));
}
