// How the sliders tell the page's views what to show. `live_view.js` listens in the same way.

/**
 * All that one position shows, under each view's name. A frame that still lacks its slow parts has
 * a `draft` number, which rises as they come. `shows` is the position that it truly shows, if that
 * is another.
 * @typedef {{ draft?: number, shows?: string, spoken?: string, reading?: string }} Frame
 */
/** @typedef {{ key: string, frame: Frame, at: number }} Announcement */
/** @typedef {HTMLElement & { live?: Announcement }} Announcer */
/**
 * What Streamlit calls a component with.
 * @template Data
 * @typedef {object} Component
 * @property {Data} data
 * @property {HTMLElement} parentElement
 * @property {(name: string, value: unknown) => void} setStateValue
 */

export const FRAME_EVENT = "live-frame";

/**
 * It is kept on the element, since sliders that are leaving the page may still get a word in.
 * @param {Announcer} root
 * @param {string} key
 * @param {Frame} frame
 */
export function announce(root, key, frame) {
  root.live = { key: frame.shows ?? key, frame, at: performance.now() };
  root.dataset.live = "";
  window.dispatchEvent(new Event(FRAME_EVENT));
}

/** @param {string} selector That of the sliders. */
export function announced(selector) {
  return /** @type {Announcer | null} */ (document.querySelector(selector))?.live;
}
