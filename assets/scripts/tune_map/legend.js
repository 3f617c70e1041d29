// The colours of Tune's maps. Pointing at a class, or pressing it, singles it out on both.

import { element } from "../slider.js";
import { atlas } from "./atlas.js";

const css = (/** @type {number[]} */ [red, green, blue]) => `rgb(${red},${green},${blue})`;

export class Legend {
  /** @param {HTMLElement} parent */
  constructor(parent) {
    this.root = element(parent, "div", "map-legend");
    this.look = "";
    this.pressed = -1;
  }

  show() {
    const { paint, note } = atlas.data ?? {};
    const look = JSON.stringify([paint?.legend, paint?.palette, paint?.scale, note]);
    if (look === this.look) return;
    [this.look, this.pressed] = [look, -1];
    this.root.replaceChildren();
    if (paint?.scale) {
      const { title, ends, shades } = paint.scale;
      const row = element(this.root, "span", "map-scale");
      element(row, "b", "", title);
      element(row, "span", "", ends[0]);
      element(row, "i").style.background =
        `linear-gradient(to right, ${paint.palette.slice(0, shades).map(css)})`;
      element(row, "span", "", ends[1]);
      element(row, "small", "", paint.scale.note);
    }
    for (const [code, name] of paint?.legend ?? [])
      this.add(code, name, paint?.palette[code] ?? []);
    if (note) element(this.root, "span", "note", note);
  }

  /**
   * @param {number} code
   * @param {string} name
   * @param {number[]} colour
   */
  add(code, name, colour) {
    const button = element(this.root, "button");
    element(button, "i", colour[3] ? "diamond" : "").style.background = css(colour);
    element(button, "span", "", name);
    [button.title, button.ariaPressed] = [name, "false"];
    button.onpointerenter = () => atlas.focusOn({ code });
    button.onpointerleave = () => atlas.focusOn({ code: this.pressed });
    button.onclick = () => {
      this.pressed = this.pressed === code ? -1 : code;
      for (const each of this.root.querySelectorAll("button")) {
        each.ariaPressed = String(each === button && this.pressed === code);
      }
      atlas.focusOn({ code: this.pressed });
    };
  }
}
