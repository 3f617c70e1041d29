// What the user does, on its way to the host that selects: the server, or `page.js`.

/** @typedef {{ kind: string, mode?: string | null } & Record<string, any>} Act */
/** @typedef {(name: string, value: unknown) => void} Send */

export const RESEND_MS = 1200;
const GIVE_UP_MS = 15_000;

/** @param {{ shiftKey: boolean, altKey: boolean }} event */
export function modeOf({ shiftKey, altKey }) {
  if (shiftKey) return altKey ? "within" : "add";
  return altKey ? "subtract" : null;
}

// Streamlit drops a fragment's request if the page reruns just then, and keeps only the last of
// two quick ones. So every act is sent until the host says that it is done.
export class Acts {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    /** @type {(Act & { id: number })[]} */
    this.waiting = [];
    /** @type {Send} */
    this.send = () => {};
    this.lastId = 0;
    this.timer = 0;
  }

  /**
   * @param {number} done The last act that the host has dealt with.
   * @param {Send} send
   */
  confirm(done, send) {
    this.send = send;
    this.waiting = this.waiting.filter(({ id }) => id > done);
  }

  /** @param {Act} act */
  push(act) {
    this.lastId = Math.max(Date.now(), this.lastId + 1);
    this.waiting.push({ ...act, id: this.lastId });
    this.flush();
  }

  flush() {
    clearTimeout(this.timer);
    this.waiting = this.waiting.filter(({ id }) => Date.now() - id < GIVE_UP_MS);
    if (!this.waiting.length) return;
    const acts = this.waiting.map((act) => ({ ...act, sent: Date.now() }));
    this.timer = setTimeout(() => this.flush(), RESEND_MS);
    if (this.root.isConnected) this.send("acts", acts);
  }
}
