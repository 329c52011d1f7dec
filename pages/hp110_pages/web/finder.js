// The board with a search: a part is chosen by its ref, by a tap or with the arrow keys.

import { PART_STATES } from "./board.js";
import { el, figures, fill, having } from "./dom.js";
import { Drawing } from "./drawing.js";
import { byName, NONE, number, placeOf } from "./format.js";
import { nextToward } from "./geometry.js";
import { fetchJson } from "./live.js";

const MOST_MATCHES = 12;
const NO_MATCH = -1;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Finder {
  input = having(el("input"), {
    type: "search",
    placeholder: "Find a ref or a part",
    ariaLabel: "Find a ref or a part",
    autocomplete: "off",
    spellcheck: false,
  });
  /** The index of the chosen part, or -1. */
  chosen = -1;

  #canvas = having(el("canvas"), { tabIndex: 0, role: "img" });
  #matches = el("p.matches");
  #facts = having(el("dl.facts"), { ariaLive: "polite" });
  #legend = el("ul.legend");
  #board;
  #drawing;
  #onChoice;
  /** @type {Models.FeederStatus[]} */
  #feeders = [];
  #layout = null;
  /** @type {{ asked?: string, answer?: Models.Sources }} */
  #sources = {};

  constructor(parent, board, onChoice = () => {}) {
    [this.#board, this.#onChoice] = [board, onChoice];
    this.#drawing = new Drawing(this.#canvas, board);
    const search = el("div.search", this.input, this.#matches);
    parent.append(search, el("div.drawing", this.#canvas), this.#facts, this.#legend);
    board.addEventListener("change", () => this.#show());
    this.input.addEventListener("input", () => this.search(this.input.value));
    this.#matches.addEventListener("click", ({ target }) => {
      if (target instanceof HTMLButtonElement) this.#choose(Number(target.value));
    });
    this.#canvas.addEventListener("click", (tap) => this.#choose(this.#drawing.partAt(tap)));
    this.#canvas.addEventListener("keydown", (event) => {
      if (!(event.key in ARROWS)) return;
      event.preventDefault();
      this.#choose(nextToward(this.#drawing.points, this.chosen, ARROWS[event.key]));
    });
  }

  setFeeders(feeders) {
    this.#feeders = feeders;
    this.#showFacts();
  }

  search(text) {
    this.input.value = text;
    this.#choose(this.#found()[0] ?? -1);
  }

  #choose(part) {
    this.chosen = part;
    this.#show();
    this.#onChoice();
  }

  /** Returns the parts that match the search, with the best match first. */
  #found() {
    const [text, layout] = [this.input.value.trim().toLowerCase(), this.#board.layout];
    if (!text || !layout) return [];
    const rank = (part) => {
      const [ref, name] = [layout.refs[part], layout.parts[part] ?? ""].map((s) => s.toLowerCase());
      if (ref === text) return 0;
      if (ref.startsWith(text)) return 1;
      return ref.includes(text) || name.includes(text) ? 2 : NO_MATCH;
    };
    const ranks = layout.refs.map((_, part) => rank(part));
    return [...ranks.keys()]
      .filter((part) => ranks[part] !== NO_MATCH)
      .sort((a, b) => ranks[a] - ranks[b] || byName(layout.refs[a], layout.refs[b]));
  }

  #show() {
    const [board, found] = [this.#board, this.#found()];
    if (board.layout !== this.#layout) {
      // A part's index means nothing in another layout, so the search chooses anew.
      this.#layout = board.layout;
      this.chosen = found[0] ?? -1;
    }
    const match = (part) =>
      having(el(`button.${part === this.chosen ? "chosen" : ""}`, board.layout.refs[part]), {
        value: part,
      });
    const more = found.length - MOST_MATCHES;
    fill(
      this.#matches,
      found.slice(0, MOST_MATCHES).map(match),
      more > 0 && el("span.quiet", `and ${number(more)} more`),
      !found.length && this.input.value.trim() !== "" && el("span.quiet", "Not on this board."),
    );
    const counts = Object.entries(PART_STATES).map(([state, word]) => {
      const count = board.count(state);
      return count > 0 && el("li", el(`i.part.${state}`), el("b", number(count)), ` ${word}`);
    });
    fill(this.#legend, counts);
    this.#drawing.mark({ chosen: this.chosen });
    this.#showFacts();
  }

  #showFacts() {
    const [{ layout, states }, part] = [this.#board, this.chosen];
    this.#facts.hidden = !(part in states);
    if (this.#facts.hidden) return;
    const sources = states[part] === "placed" ? this.#cameFrom(part) : this.#willComeFrom(part);
    const standing = (id) => this.#feeders.find((feeder) => feeder.id === id) ?? { id };
    const all = (text) => [...new Set(sources.map(text))].join(" or ") || NONE;
    const facts = {
      Ref: layout.refs[part],
      Part: layout.parts[part] ?? NONE,
      State: PART_STATES[states[part]],
      Angle: `${layout.rotation_deg[part]}°`,
      Feeder: all(({ feeder }) => (feeder === null ? "unknown" : placeOf(standing(feeder)))),
      Lot: all(({ lots }) => lots.join(" or ") || "unknown"),
    };
    if (layout.circuits[part]) facts.Circuit = String(layout.circuits[part]);
    fill(this.#facts, figures(facts));
  }

  #willComeFrom(part) {
    const name = this.#board.layout.parts[part];
    const holding = this.#feeders.filter((feeder) => feeder.part === name);
    return holding.map(({ id, lot }) => ({ feeder: id, lots: lot === null ? [] : [lot] }));
  }

  /** Returns a placed part's sources from the journal, as its reel may have been changed since. */
  #cameFrom(part) {
    const { id, layout, query } = this.#board;
    const asked = JSON.stringify([query, id, part, this.#board.count("placed")]);
    if (asked !== this.#sources.asked) {
      this.#sources.asked = asked;
      fetchJson(`sources?${query}`).then((answer) => {
        this.#sources.answer = answer;
        this.#showFacts();
      });
    }
    const { board, job_hash, sources = [] } = this.#sources.answer ?? {};
    if (board !== id || job_hash !== layout.job_hash) return [];
    const ofPart = sources.filter((source) => source.part === layout.parts[part]);
    const listed = ofPart.filter((source) => source.placements?.includes(part));
    return listed.length ? listed : ofPart.filter((source) => source.placements === null);
  }
}
