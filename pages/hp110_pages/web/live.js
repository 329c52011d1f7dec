// Follows the page's server over a WebSocket, and reconnects when that is lost.

const RETRY_MS = 1000;

export class Live {
  lost = false;

  #silenceMs;
  #onUpdate;
  #onLoss;
  #query = "";
  #socket;
  #timer;

  /**
   * The server counts as lost after `silenceMs` without a message. It sends one every second.
   * `onUpdate` is given each update, and whether that is the first of its connection.
   */
  constructor(silenceMs, onUpdate, onLoss) {
    this.#silenceMs = silenceMs;
    this.#onUpdate = onUpdate;
    this.#onLoss = onLoss;
  }

  connect(query = this.#query) {
    this.#query = query;
    this.#hangUp();
    const url = new URL(`live?paced&${query}`, location.href);
    url.protocol = url.protocol.replace("http", "ws");
    let first = true;
    const socket = new WebSocket(url);
    this.#socket = socket;
    this.#socket.onclose = () => this.#lose();
    this.#socket.onmessage = ({ data }) => {
      this.lost = false;
      this.#after(this.#silenceMs, () => this.#lose());
      try {
        this.#onUpdate(JSON.parse(data), first);
      } finally {
        // The server sends the next update only now, so none grows old in a queue.
        socket.send("shown");
      }
      first = false;
    };
    this.#after(this.#silenceMs, () => this.#lose());
  }

  #lose() {
    this.#hangUp();
    this.lost = true;
    this.#after(RETRY_MS, () => this.connect());
    this.#onLoss();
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
}

/** Resolves to the JSON that a route of the page's server gives, or to null if that fails. */
export const fetchJson = (url) =>
  fetch(url)
    .then((response) => response.json())
    .catch(() => null);
