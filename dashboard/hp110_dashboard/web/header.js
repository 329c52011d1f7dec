// The top of the page: where you are, how the line stands, and whether the data can be trusted.

import { byId, el, fill, having, setText } from "../shared/dom.js";
import { number, timeOfDay } from "../shared/format.js";
import { icon } from "../shared/icons.js";

const URGENT_FIRST = [
  ...["waiting", "disconnected", "offline", "stale", "paused"],
  ...["running", "planning", "idle", "unknown"],
];
const MOST_LINE_LINKS = 8;

export function showHeader(plant, all, shown, { line, machine }) {
  const lines = [...new Set(all.map((card) => card.line))];
  const title = machine ?? line ?? (lines.length === 1 ? lines[0] : "All lines");
  setText(byId("title"), title);
  document.title = `${title} · HP-110`;
  setText(byId("clock"), timeOfDay(new Date()));
  fill(
    byId("lines"),
    machine ? link("‹ Back to the line", lines.length > 1 && line) : links(lines, line),
  );
  fill(byId("tally"), tally(plant, shown));

  const [status, warning] = connection(plant);
  byId("link").classList.toggle("down", status !== "Live");
  setText(byId("link"), status);
  byId("banner").hidden = !warning;
  setText(byId("banner"), warning);
}

function link(text, line) {
  return having(el("a", text), { href: `#${line ? new URLSearchParams({ line }) : ""}` });
}

function links(lines, current) {
  if (current) return lines.length > 1 && link("‹ All lines");
  return lines.length > 1 && lines.slice(0, MOST_LINE_LINKS).map((line) => link(line, line));
}

function tally(plant, cards) {
  const items = URGENT_FIRST.map((status) => {
    const count = cards.filter((card) => plant.statusOf(card) === status).length;
    return count > 0 && el(`li.is-${status}`, icon(status), el("b", count), ` ${status}`);
  });
  const running = cards.filter((card) => plant.statusOf(card) === "running");
  const rate = running.reduce((sum, card) => sum + (card.cph ?? 0), 0);
  return [...items, rate > 0 && el("li", el("b", number(rate)), " parts an hour")];
}

/** Returns a word for the state of the page's connection, and the banner's text if it needs one. */
function connection({ serverLost, brokerProblem, unread, overfull }) {
  const frozen = "Nothing below is current. Trying again.";
  if (serverLost) return ["No server", `The dashboard's server does not answer. ${frozen}`];
  if (brokerProblem !== null) return ["No broker", `No MQTT broker: ${brokerProblem}. ${frozen}`];
  if (unread) return ["No data", ""];
  return [
    "Live",
    overfull ? "The broker has more than the dashboard holds. Some is left out." : "",
  ];
}
