// Sliders that the page's views follow. While a hand is near one, the server sends the frames along
// its track, one request at a time; a drag then only looks them up. A position is a list of whole
// numbers, one for each slider.

const RETRY_MS = 3000;
const IDLE_MS = 400;
const KEYBOARD_REST_MS = 250;
const MOST_AHEAD = 64;
const MOST_FRAMES = 1500;
// About as long as a reply takes: frames are asked for where the hand will be by then.
const LEAD_MS = 250;
const SWEEP_MS = 120;

class Live {
  constructor(root, data) {
    this.root = root;
    this.sliders = data.sliders.map((_, axis) => {
      const onApproach = () => {
        this.axis = axis;
        this.ask();
      };
      return new Slider(root, { onMove: (value) => this.move(axis, value), onRelease: () => this.rest(), onApproach });
    });
    this.status = element(root, "div", "spoken");
    this.status.setAttribute("role", "status");
    this.name = Math.random().toString(36).slice(2);
    this.count = this.speed = this.movedAt = 0;
    this.waiting = this.committed = this.axis = this.leaving = null;
    const listening = new AbortController();
    const options = { capture: true, signal: listening.signal };
    const whileMounted = (act) => (event) => (root.isConnected ? act(event) : listening.abort());
    window.addEventListener("click", whileMounted((event) => this.beforeLeaving(event)), options);
    window.addEventListener("popstate", whileMounted(() => (this.axis = null)), options);
  }

  // What a subclass may change: each slider's range, and how one moves the others.
  range(axis) {
    return { min: 0, max: this.data.sliders[axis].texts.length - 1 };
  }

  placed(axis, value) {
    return this.position.with(axis, value);
  }

  show() {}

  // A request that reaches Streamlit just after a change of page blanks the new page. So a link
  // stops the asking, and is followed only once the last request has been answered.
  beforeLeaving(event) {
    const link = event.target.closest?.("a[href]");
    if (!link || !event.isTrusted || event.ctrlKey || event.metaKey || event.shiftKey) return;
    this.axis = null;
    this.rest();
    if (!this.waiting) return;
    event.preventDefault();
    event.stopPropagation();
    this.leaving = link;
    setTimeout(() => this.leave(), RETRY_MS);
  }

  leave() {
    const link = this.leaving;
    if (!link) return;
    this.leaving = null;
    clearTimeout(this.retry);
    // The reply may have redrawn the link.
    const same = (other) => other.pathname === link.pathname && other.text === link.text;
    [...document.querySelectorAll("a[href]"), link].find(same).click();
  }

  update({ data, setStateValue }) {
    this.send = setStateValue;
    const fresh = data.context !== this.data?.context;
    if (fresh || this.frames.size > MOST_FRAMES) this.frames = new Map();
    this.data = data;
    data.sliders.forEach(({ label, colour }, axis) => this.sliders[axis].describe(label, colour));
    const known = this.frames.size;
    for (const entry of Object.entries({ ...data.ready, ...data.frames })) this.frames.set(...entry);
    if (data.committed === this.committed?.id) this.committed = null;
    // The server's position counts only once it has heard of every move made here.
    const heard = data.commits && !this.moving && !this.committed && !this.held;
    if (heard || !this.position || (fresh && !data.commits)) this.position = data.position;
    this.render();
    if (data.answered !== this.waiting?.id) return;
    this.waiting = null;
    clearTimeout(this.retry);
    if (this.leaving) setTimeout(() => this.leave());
    // Nothing new: the server is still scoring draws, so do not press it.
    else if (this.frames.size === known) this.retry = setTimeout(() => this.ask(), IDLE_MS);
    else this.ask();
  }

  get held() {
    return this.sliders.some((slider) => slider.held);
  }

  move(axis, value) {
    const now = performance.now();
    const speed = (value - this.position[axis]) / Math.max(now - this.movedAt, 8);
    [this.speed, this.movedAt] = [(this.speed + speed) / 2, now];
    this.axis = axis;
    this.position = this.placed(axis, value);
    this.moving = this.touched = true;
    this.render();
    this.ask();
    clearTimeout(this.pause);
    this.pause = setTimeout(() => this.held || this.rest(), KEYBOARD_REST_MS);
  }

  rest() {
    if (!this.moving) return;
    this.moving = false;
    this.render();
    if (!this.data.commits) return;
    this.committed = { id: this.nextId(), key: String(this.position) };
    this.request([]);
  }

  // The keys along the track in hand, in the order of their `remoteness`.
  track(remoteness, stride = 1) {
    const { min, max } = this.range(this.axis);
    return Array.from({ length: max - min + 1 }, (_, i) => min + i)
      .filter((value) => value % stride === 0 || value === this.position[this.axis])
      .sort((a, b) => remoteness(a) - remoteness(b))
      .map((value) => String(this.placed(this.axis, value)));
  }

  ask() {
    if (this.waiting || this.axis === null || !this.root.isConnected) return;
    const { min, max } = this.range(this.axis);
    const here = this.position[this.axis];
    const sweeping = this.held && performance.now() - this.movedAt < SWEEP_MS;
    const centre = Math.max(min, Math.min(here + sweeping * this.speed * LEAD_MS, max));
    // Every step near the hand, and further off every second, fourth or eighth one first.
    const remoteness = (value) => Math.abs(value - centre) / ((value | 8) & -(value | 8));
    const keys = this.track(remoteness, 2 ** Math.floor(Math.log2(1 + (max - min) / MOST_AHEAD)));
    const missing = keys.filter((key) => !this.frames.has(key));
    if (missing.length) this.request(missing);
  }

  request(points) {
    this.waiting = { id: this.nextId() };
    const at = String(this.position);
    this.send("request", { id: this.waiting.id, at, points, commit: this.committed });
    clearTimeout(this.retry);
    this.retry = setTimeout(() => {
      this.waiting = null;
      if (this.committed && this.root.isConnected) this.request([]);
      else this.ask();
    }, RETRY_MS);
  }

  nextId() {
    return `${this.name}-${++this.count}`;
  }

  render() {
    const { position, data, frames, root } = this;
    position.forEach((value, axis) => {
      const text = data.sliders[axis].texts?.[value];
      this.sliders[axis].show(value, { ...this.range(axis), text });
    });
    const [wanted, resting] = [String(position), String(data.position)];
    const known = (key) => key === resting || frames.has(key);
    // Until a frame arrives, its nearest neighbour on the track stands in.
    const near = () => this.axis !== null && this.track((value) => Math.abs(value - position[this.axis])).find(known);
    const key = known(wanted) ? wanted : near();
    root.classList.toggle("moved", data.commits && wanted !== resting);
    root.setAttribute("aria-busy", key !== wanted);
    if (!key) return;
    const frame = key === resting && wanted === resting ? data.resting : (frames.get(key) ?? data.resting);
    if (this.touched && !this.moving && key === wanted) write(this.status, plain(frame.spoken ?? frame.reading));
    if (frame === root.live?.frame) return;
    this.show(frame);
    // Kept on the element, since sliders that are leaving the page may still get a word in.
    root.live = { key, frame, at: performance.now() };
    root.dataset.live = "";
    window.dispatchEvent(new Event("live-frame"));
  }
}

const plain = (text = "") => text.replace(/\*\*|\\/g, "");
