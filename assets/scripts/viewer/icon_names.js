// The name of a button that shows only an icon. A `title` comes late, and never for the keyboard.

const NAME_GAP_PX = 6;
/** @type {HTMLElement | null} */
let iconName = null;

function hideIconName() {
  iconName?.remove();
  iconName = null;
}

/**
 * @param {HTMLElement} button
 * @param {string} text
 */
function showIconName(button, text) {
  hideIconName();
  const tip = Object.assign(document.createElement("div"), { role: "tooltip", textContent: text });
  tip.className = "icon-name";
  // Not beside the button, whose toolbar would cut it off. A dialog covers all outside it.
  (button.closest("dialog") ?? document.body).append(tip);
  iconName = tip;
  const { left, right, top, bottom } = button.getBoundingClientRect();
  const [width, height] = [tip.offsetWidth, tip.offsetHeight];
  const fitsRight = right + NAME_GAP_PX + width <= innerWidth;
  const isInRow = button.closest(".pager") !== null;
  const x = isInRow ? right - width : fitsRight ? right + NAME_GAP_PX : left - NAME_GAP_PX - width;
  const y = isInRow ? top - NAME_GAP_PX - height : (top + bottom - height) / 2;
  Object.assign(tip.style, { left: `${Math.max(x, 0)}px`, top: `${Math.max(y, 0)}px` });
}

/**
 * Give `button` its `name`, and show that with any `hint` on hover and on keyboard focus.
 * @template {HTMLElement} Button
 * @param {Button} button
 * @param {string} name
 */
export function named(button, name, hint = "") {
  const show = () => showIconName(button, hint ? `${name} (${hint})` : name);
  button.ariaLabel = name;
  button.addEventListener("pointerenter", ({ pointerType }) => pointerType === "touch" || show());
  button.addEventListener("focus", () => button.matches(":focus-visible") && show());
  for (const type of ["pointerleave", "blur"]) button.addEventListener(type, hideIconName);
  return button;
}

// The button may have moved or gone, which it does not report.
for (const type of ["wheel", "pointerdown", "popstate"]) {
  window.addEventListener(type, hideIconName, { capture: true, passive: true });
}
window.addEventListener("keydown", ({ key }) => key === "Escape" && hideIconName());
