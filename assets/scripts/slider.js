// A range input that reports while it is held. Both components are built on it.

function element(parent, tag, className = "", text = "") {
  const made = parent.appendChild(document.createElement(tag));
  made.className = className;
  made.textContent = text;
  return made;
}

function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

// Kept on the element, because Streamlit calls a component anew with each reply.
function mounted(parent, className, build) {
  if (!parent) return { update() {} };
  const root = parent.querySelector(`.${className}`) ?? element(parent, "div", className);
  root.controller ??= build(root);
  return root.controller;
}

class Slider {
  constructor(parent, { onMove, onRelease = () => {}, onApproach = () => {} }) {
    this.row = element(parent, "div", "live-slider");
    this.label = element(this.row, "label");
    this.number = element(this.row, "span", "value");
    this.input = element(this.row, "input");
    this.input.type = "range";
    this.input.setAttribute("role", "slider");
    this.label.onclick = () => this.input.focus();

    const release = () => {
      this.row.classList.remove("held");
      for (const name of ["pointerup", "pointercancel"]) window.removeEventListener(name, release);
      onRelease();
    };
    this.input.addEventListener("pointerdown", () => {
      this.row.classList.add("held");
      for (const name of ["pointerup", "pointercancel"]) window.addEventListener(name, release);
      onApproach();
    });
    this.input.addEventListener("pointerenter", onApproach);
    this.input.addEventListener("focus", onApproach);
    this.input.addEventListener("blur", release);
    this.input.addEventListener("input", () => onMove(Number(this.input.value)));
  }

  get held() {
    return this.row.classList.contains("held");
  }

  describe(label, colour) {
    this.label.textContent = label;
    this.input.setAttribute("aria-label", label);
    if (colour) this.row.style.setProperty("--tint", colour);
  }

  show(value, { min, max, step = 1, text = String(value) }) {
    if (!this.held) Object.assign(this.input, { min, max, step });
    if (Number(this.input.value) !== value) this.input.value = value;
    this.input.setAttribute("aria-valuenow", value);
    this.input.setAttribute("aria-valuetext", text);
    this.number.textContent = text;
    const [low, high] = [Number(this.input.min), Number(this.input.max)];
    const share = high > low ? (value - low) / (high - low) : 0;
    this.input.style.setProperty("--filled", `calc(10px + ${share} * (100% - 20px))`);
  }
}

export { element, mounted, Slider, write };
