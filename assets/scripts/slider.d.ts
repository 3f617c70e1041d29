// What the modules import from slider.js, which is not itself checked.

export function element<Tag extends keyof HTMLElementTagNameMap>(
  parent: Element,
  tag: Tag,
  className?: string,
  text?: string,
): HTMLElementTagNameMap[Tag];

export function write(target: Element, text: string): void;

export function mounted<Controller>(
  parent: Element,
  className: string,
  build: (root: HTMLElement) => Controller,
): Controller;

export class Slider {
  constructor(
    parent: Element,
    on: { onMove(value: number): void; onRelease(): void; onApproach(): void },
  );
  readonly held: boolean;
  describe(label: string, colour: string | null): void;
  show(value: number, track: { min: number; max: number; text?: string }): void;
}
