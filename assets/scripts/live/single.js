// One slider over a list of options.

import { mounted } from "../slider.js";
import { Live } from "./sliders.js";

/** @param {import("./frames.js").Component<import("./sliders.js").Data>} component */
export default function (component) {
  mounted(component.parentElement, "live-root", (root) => new Live(root, component)).update(
    component,
  );
}
