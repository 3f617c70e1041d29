// One row's picture, large, over the page.

import { element } from "../slider.js";
import { named } from "./icon_names.js";
import { BLOCKY_SIDE, LARGE_SIDE, pictureStore } from "./picture_store.js";

// A small picture is enlarged to this, as far as the window allows.
const LEAST_OPENED_PX = 520;

/**
 * @param {number} row
 * @param {import("./picture_store.js").Caption} [known] Shown until the host's caption arrives.
 */
export function openPicture(row, known) {
  // On the body, since Streamlit may rebuild the map's place, and that would close it.
  const dialog = element(document.body, "dialog", "map-lightbox");
  const close = named(element(dialog, "button", "", "✕"), "Close the picture", "Esc");
  const figure = element(dialog, "figure");
  const canvas = Object.assign(element(figure, "canvas"), { role: "img", hidden: true });
  const words = element(figure, "figcaption", "", "Loading the picture…");
  dialog.ariaLabel = canvas.ariaLabel = "The row's picture";

  const fill = () => {
    const image = pictureStore.best(row, LARGE_SIDE);
    if (image) {
      const { width, height } = image;
      const longest = Math.max(width, height);
      Object.assign(canvas, { width, height, hidden: false });
      canvas.getContext("2d")?.drawImage(image, 0, 0);
      const wide = width * Math.max(1, LEAST_OPENED_PX / longest);
      canvas.style.width = `min(${wide}px, 92vw, (100vh - 150px) * ${width / height})`;
      canvas.style.imageRendering = longest <= BLOCKY_SIDE ? "pixelated" : "";
    }
    const caption = pictureStore.get(row, LARGE_SIDE)?.caption ?? known;
    if (!caption) return;
    dialog.ariaLabel = canvas.ariaLabel = `The picture of ${caption.title.toLowerCase()}`;
    words.replaceChildren();
    element(words, "b", "", caption.title);
    for (const [name, value] of caption.lines) element(words, "span", "", `${name}: ${value}`);
  };
  pictureStore.want(dialog, { rows: [row], side: LARGE_SIDE, onArrival: fill });
  fill();

  // The second click of a double click would close what the first has opened.
  let isPressed = false;
  dialog.onmousedown = ({ detail }) => {
    isPressed = detail === 1;
  };
  dialog.onclick = ({ target }) => {
    const isOnWords = words.contains(/** @type {Node} */ (target));
    if (target === close || (isPressed && !isOnWords)) dialog.close();
  };
  dialog.onclose = () => {
    pictureStore.want(dialog, null);
    dialog.remove();
  };
  dialog.showModal();
}
