// The values of the top-level names of all cells.

/** Holds one variable, as its only property. Code that reads `box.total` runs many times faster than code that reads
 * it from one large object, which V8 would keep as a hash table. */
export type Box = Record<string, unknown>;

const NOTHING_INHERITED = Object.create(null);

export class Scope {
  readonly #boxes = new Map<string, Box>();

  constructor(given: Record<string, unknown>) {
    for (const [name, value] of Object.entries(given)) this.box(name)[name] = value;
  }

  box(name: string): Box {
    if (!this.#boxes.has(name)) this.#boxes.set(name, Object.create(NOTHING_INHERITED));
    return this.#boxes.get(name)!;
  }

  has(name: string): boolean {
    return name in (this.#boxes.get(name) ?? NOTHING_INHERITED);
  }

  /** Makes `name` follow an import, until a cell declares it again. */
  follow(name: string, get: () => unknown): void {
    const box = this.box(name);
    const set = (value: unknown): unknown => Object.defineProperty(box, name, { value, writable: true });
    Object.defineProperty(box, name, { get, set, configurable: true });
  }
}
