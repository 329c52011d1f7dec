// The page's copy of what the server knows, kept current over a WebSocket.

const RETRY_MS = 1000;
// The server sends something every second.
const SILENCE_MS = 5000;

export const keyOf = (line, name) => JSON.stringify([line, name]);
export const queryFor = (line, machine) => new URLSearchParams({ line, machine });

export class Plant {
  cards = new Map();
  /** Of the watched machine. */
  detail = null;
  brokerProblem = null;
  overfull = false;
  serverLost = false;

  #onChange;
  #query = "";
  #socket;
  #timer;

  constructor(firstUpdate, onChange) {
    this.#onChange = onChange;
    this.#apply(firstUpdate);
  }

  /** Follow all cards, and the detail of the machine that `query` names. */
  watch(query) {
    this.#query = query;
    this.detail = null;
    this.#connect();
  }

  /** The one word for a machine. What it last said counts only while its data is live. */
  statusOf(card) {
    if (card.presence !== "live") return card.presence;
    return this.serverLost ? "stale" : (card.state?.state ?? "unknown");
  }

  #connect() {
    this.#hangUp();
    const url = new URL(`live?${this.#query}`, location.href);
    url.protocol = url.protocol.replace("http", "ws");
    let first = true;
    this.#socket = new WebSocket(url);
    this.#socket.onclose = () => this.#lose();
    this.#socket.onmessage = ({ data }) => {
      if (first) this.cards.clear();
      first = this.serverLost = false;
      this.#after(SILENCE_MS, () => this.#lose());
      this.#apply(JSON.parse(data));
      this.#onChange();
    };
    this.#after(SILENCE_MS, () => this.#lose());
  }

  #lose() {
    this.#hangUp();
    this.serverLost = true;
    this.#after(RETRY_MS, () => this.#connect());
    this.#onChange();
  }

  #hangUp() {
    if (!this.#socket) return;
    this.#socket.onclose = this.#socket.onmessage = null;
    this.#socket.close();
  }

  #after(delay, action) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(action, delay);
  }

  #apply(update) {
    this.brokerProblem = update.broker_problem;
    this.overfull = update.overfull;
    this.detail = update.detail ?? this.detail;
    for (const [line, name] of update.gone) this.cards.delete(keyOf(line, name));
    for (const card of update.cards) {
      const heardAt = card.silent_s === null ? null : performance.now() - 1000 * card.silent_s;
      this.cards.set(keyOf(card.line, card.name), { ...card, heardAt });
    }
  }
}
