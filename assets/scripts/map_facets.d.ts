// What the checked modules import from map_facets.js, which is not itself checked.

import type { Send } from "./viewer/acts.js";

export class Facets {
  constructor(root: HTMLElement);
  update(component: { data: object; setStateValue: Send }): void;
}
