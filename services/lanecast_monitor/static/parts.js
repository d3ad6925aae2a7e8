// What every part of the page is built from. Text only ever enters as text nodes, never as markup.

export const UNKNOWN = "–";
export const JOURNEYS = ["transfer", "departing", "arriving"];

export const byId = (id) => document.getElementById(id);
export const percent = (share) => (share === null ? UNKNOWN : `${Math.round(share * 100)}%`);

export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

export function figure(label, value, detail = "", className = "") {
  const number = element("dd", "", value ?? UNKNOWN, element("small", "", detail));
  return element("div", className, element("dt", "", label), number);
}

// The current window and those after it. With sparse ticks, the forecast's first windows may be over.
export const windowsAhead = ({ windows, now_minute: now, window_minutes: length }) =>
  windows.filter((one) => one.minute + length > now);
