// A group of buttons as one stop of the Tab key. The arrow keys move within it.

/** @type {Record<string, number>} */
const KEY_STEPS = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };

export class Roving {
  /**
   * @param {HTMLElement} group
   * @param {string} label
   * @param {string} selector
   */
  constructor(group, label, selector = "button:not([hidden])") {
    this.group = group;
    this.selector = selector;
    this.at = 0;
    if (label) Object.assign(group, { role: "toolbar", ariaLabel: label });
    group.addEventListener("focusin", ({ target }) => {
      const at = this.buttons.indexOf(/** @type {HTMLElement} */ (target));
      if (at >= 0) this.stopAt(at);
    });
    group.addEventListener("keydown", (event) => {
      const { buttons, at } = this;
      const ends = /** @type {Record<string, number>} */ ({ Home: 0, End: buttons.length - 1 });
      const next = ends[event.key] ?? at + KEY_STEPS[event.key];
      if (event.target !== buttons[at] || Number.isNaN(next)) return;
      event.preventDefault();
      buttons[next]?.focus();
    });
  }

  get buttons() {
    return /** @type {HTMLElement[]} */ ([...this.group.querySelectorAll(this.selector)]);
  }

  /** @param {number} wanted */
  stopAt(wanted) {
    const { buttons } = this;
    this.at = Math.max(0, Math.min(wanted, buttons.length - 1));
    for (const [at, button] of buttons.entries()) button.tabIndex = at === this.at ? 0 : -1;
  }

  /**
   * Fill the group anew. The focus stays at its place in it.
   * @param {() => void} fill
   */
  refill(fill) {
    const hadFocus = this.group.contains(document.activeElement);
    this.group.replaceChildren();
    fill();
    this.stopAt(this.at);
    if (hadFocus) this.buttons[this.at]?.focus({ preventScroll: true });
  }
}
