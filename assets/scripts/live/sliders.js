// Sliders that the page's views follow: the browser's half of `pages/widgets/live_slider.py`. While
// a hand is near one, the server sends the frames along its track, one request at a time, and a
// drag only looks them up.

import { element, Slider, write } from "../slider.js";
import { announce } from "./frames.js";
import { ordered, wanted } from "./track.js";

/** @import { Announcer, Component, Frame } from "./frames.js" */
/**
 * @typedef {object} Data
 * @property {string} context Changes whenever the frames do.
 * @property {{ label: string, colour: string | null, texts?: string[] }[]} sliders
 * @property {number[]} position Where the server last knew the sliders to rest.
 * @property {Frame} resting
 * @property {Record<string, Frame>} [ready]
 * @property {Record<string, Frame>} frames
 * @property {boolean} commits Whether a release is passed on to the server.
 * @property {string} answered
 * @property {string} committed
 */

const RETRY_MS = 3000;
// After a reply with nothing new the server is busy, and is not asked again for this long.
const IDLE_MS = 200;
// A key or a hand that has been still for so long has paused.
const PAUSE_MS = 250;
// About as long as a reply takes: frames are asked for where the hand will be by then.
const LEAD_MS = 250;
// The server holds back its other work while a hand sweeps, and is reminded this often.
const SWEEP_NEWS_MS = 2000;
// A busy server makes only so many of the frames that are wanted first.
const NEAR = 5;
const MOST_FRAMES = 700;

/** @template {Data} Given */
export class Live {
  /**
   * @param {Announcer} root
   * @param {Component<Given>} component
   */
  constructor(root, { data, setStateValue }) {
    this.root = root;
    this.data = data;
    this.send = setStateValue;
    this.position = data.position;
    /** @type {Map<string, Frame>} */
    this.frames = new Map();
    /** The slider that the hand is near. @type {number | null} */
    this.axis = null;
    /** The id of the request in flight. @type {string | null} */
    this.waiting = null;
    /** A release that the server has not yet confirmed. @type {{ id: string, key: string } | null} */
    this.committed = null;
    /** @type {HTMLAnchorElement | null} */
    this.leaving = null;
    this.name = Math.random().toString(36).slice(2);
    this.count = this.speed = this.movedAt = 0;
    this.sweptAt = -Infinity;
    this.timers = { retry: 0, pause: 0 };
    this.moving = this.touched = this.isBusy = false;
    this.sliders = data.sliders.map(
      (_, axis) =>
        new Slider(root, {
          onMove: (value) => this.move(axis, value),
          onRelease: () => this.rest(),
          onApproach: () => this.approach(axis),
        }),
    );
    this.status = element(root, "div", "spoken");
    this.status.role = "status";
    // A finger that lands on a track moves the thumb there, even if it came to scroll.
    let untouched = this.position;
    root.addEventListener("pointerdown", () => (untouched = this.position), true);
    root.addEventListener("pointercancel", () => (this.position = untouched), true);
    const listening = new AbortController();
    const options = { capture: true, signal: listening.signal };
    const whileMounted = (/** @type {Event} */ event) => {
      if (!root.isConnected) listening.abort();
      else if (event instanceof MouseEvent) this.beforeLeaving(event);
      else this.axis = null;
    };
    for (const name of ["click", "popstate"]) window.addEventListener(name, whileMounted, options);
  }

  // A subclass may change each slider's range, how one moves the others, and what it shows itself.

  /** @param {number} axis */
  range(axis) {
    return { min: 0, max: (this.data.sliders[axis].texts?.length ?? 1) - 1 };
  }

  /**
   * @param {number} axis
   * @param {number} value
   */
  placed(axis, value) {
    return this.position.with(axis, value);
  }

  /**
   * @param {Frame} _frame
   * @param {string | null} _standIn The frame's position, if that is not the sliders'.
   */
  show(_frame, _standIn) {}

  /** @param {Component<Given>} component */
  update({ data, setStateValue }) {
    const fresh = data.context !== this.data.context;
    [this.data, this.send] = [data, setStateValue];
    if (fresh || this.frames.size > MOST_FRAMES) this.frames = new Map();
    for (const [axis, { label, colour }] of data.sliders.entries()) {
      this.sliders[axis].describe(label, colour);
    }
    for (const entry of Object.entries({ ...data.ready, ...data.frames })) {
      this.frames.set(...entry);
    }
    if (data.committed === this.committed?.id) this.committed = null;
    // The server's position counts only once it has heard of every move made here.
    const heard = data.commits && !this.moving && !this.committed && !this.held;
    if (heard || (fresh && !data.commits)) this.position = data.position;
    this.render();
    if (data.answered !== this.waiting) return;
    this.waiting = null;
    this.isBusy = !Object.keys(data.frames).length;
    const idle = this.isBusy ? IDLE_MS : 0;
    this.after("retry", this.leaving ? 0 : idle, () => (this.leaving ? this.leave() : this.ask()));
  }

  get held() {
    return this.sliders.some((slider) => slider.held);
  }

  /** @param {number} axis */
  approach(axis) {
    [this.axis, this.isBusy] = [axis, false];
    this.ask({ isNew: true });
  }

  /**
   * @param {number} axis
   * @param {number} value
   */
  move(axis, value) {
    const now = performance.now();
    const speed = (value - this.position[axis]) / Math.max(now - this.movedAt, 8);
    [this.speed, this.movedAt] = [(this.speed + speed) / 2, now];
    const before = this.position;
    this.position = this.placed(axis, value);
    this.moving = this.touched = true;
    this.axis = axis;
    this.render(before);
    this.ask();
    this.after("pause", PAUSE_MS, () => {
      this.movedAt = 0;
      if (this.held) this.ask();
      else this.rest();
    });
  }

  rest() {
    if (!this.moving) return;
    this.moving = false;
    this.render();
    if (!this.data.commits) return;
    this.committed = { id: this.nextId(), key: String(this.position) };
    this.sweptAt = -Infinity;
    this.request({});
  }

  /** A hand that `isNew` to the slider asks whether any drafts have been finished meanwhile. */
  ask({ isNew = false } = {}) {
    const { axis, frames, held } = this;
    if (this.waiting || axis === null || !this.root.isConnected) return;
    const [now, here] = [performance.now(), this.position[axis]];
    const sweeping = held && this.movedAt > 0;
    const centre = sweeping ? here + this.speed * LEAD_MS : here;
    const keyOf = (/** @type {number} */ value) => String(this.placed(axis, value));
    const keys = wanted(this.range(axis), here, centre).map(keyOf);
    const points = keys.filter((key) => !frames.has(key));
    const near = keys.slice(0, NEAR).filter((key) => !frames.has(key));
    const drafts = keys.map((key) => [key, frames.get(key)?.draft]).filter(([, draft]) => draft);
    const pausedAt = held && this.moving && !sweeping ? String(this.position) : null;
    const unheard = sweeping && this.data.commits && now - this.sweptAt > SWEEP_NEWS_MS;
    const lacking = near.length || (points.length && !this.isBusy);
    if (lacking || unheard || (drafts.length && (isNew || pausedAt))) {
      this.sweptAt = sweeping ? now : -Infinity;
      this.request({ points, near, drafts, pausedAt, sweeping });
    }
  }

  /** @param {object} wishes */
  request(wishes) {
    this.waiting = this.nextId();
    this.send("request", { id: this.waiting, commit: this.committed, ...wishes });
    this.after("retry", RETRY_MS, () => {
      this.waiting = null;
      if (this.leaving) this.leave();
      else if (this.committed && this.root.isConnected) this.request({});
      else this.ask();
    });
  }

  /**
   * A request that reaches Streamlit around a change of page is lost, with its move. So a link
   * stops the asking, and is followed only once the last request has been answered.
   * @param {MouseEvent} event
   */
  beforeLeaving(event) {
    const link = event.target instanceof Element && event.target.closest("a[href]");
    const elsewhere = event.ctrlKey || event.metaKey || event.shiftKey;
    if (!(link instanceof HTMLAnchorElement) || !event.isTrusted || elsewhere) return;
    this.axis = null;
    this.rest();
    if (!this.waiting) return;
    event.preventDefault();
    event.stopPropagation();
    this.leaving = link;
  }

  leave() {
    const link = this.leaving;
    if (!link) return;
    this.leaving = null;
    // The reply may have redrawn the link.
    const others = [...document.querySelectorAll("a")];
    const same = others.find(
      (other) => other.pathname === link.pathname && other.text === link.text,
    );
    (same ?? link).click();
  }

  /** @param {number[]} [before] If only the position has changed, the last one. */
  render(before) {
    const { position, data, frames, root, axis } = this;
    for (const [at, value] of position.entries()) {
      if (value === before?.[at]) continue;
      this.sliders[at].show(value, { ...this.range(at), text: data.sliders[at].texts?.[value] });
    }
    const [here, resting] = [String(position), String(data.position)];
    const known = (/** @type {string} */ key) => key === resting || frames.has(key);
    // Until a frame arrives, its nearest neighbour on the track stands in.
    const track =
      known(here) || axis === null
        ? [here]
        : ordered(this.range(axis), (value) => Math.abs(value - position[axis])).map((value) =>
            String(this.placed(axis, value)),
          );
    const key = track.find(known) ?? resting;
    const isRestingBest = key === resting && !data.resting.draft;
    const frame = (isRestingBest ? null : frames.get(key)) ?? data.resting;
    root.classList.toggle("moved", data.commits && here !== resting);
    root.ariaBusy = String(key !== here || Boolean(frame.draft));
    if (this.touched && !this.moving && key === here && !frame.draft) {
      write(this.status, (frame.spoken ?? frame.reading ?? "").replace(/\*\*|\\/g, ""));
    }
    this.show(frame, key === here ? null : key);
    if (frame !== root.live?.frame) announce(root, key, frame);
  }

  nextId() {
    return `${this.name}-${++this.count}`;
  }

  /**
   * @param {"retry" | "pause"} timer
   * @param {number} ms
   * @param {() => unknown} act
   */
  after(timer, ms, act) {
    clearTimeout(this.timers[timer]);
    this.timers[timer] = setTimeout(act, ms);
  }
}
