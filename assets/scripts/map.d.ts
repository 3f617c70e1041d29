// What the checked modules import from map.js, which is not itself checked.

import type { Send } from "./viewer/acts.js";

export function loaded(address: string): Promise<HTMLImageElement>;

export class MapPicture {
  constructor(root: HTMLElement);
  update(component: { data: object; setStateValue: Send }): Promise<void>;
}
