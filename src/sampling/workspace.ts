// Memory that one batch after another works in. Fresh pages would cost about as much as the sampling itself.

const LEAST_IDS = 2 ** 12;
/** An arena that grew past this for one huge batch is given back. */
const MOST_KEPT_IDS = 2 ** 24;

export class Workspace {
  #arena = new Int32Array(LEAST_IDS);
  #used = 0;
  readonly #tables: Int32Array[] = [];

  /** An array that holds anything, valid until `reset`. */
  allocate(length: number): Int32Array {
    const start = this.#used;
    this.#used += length;
    return this.#used <= this.#arena.length ? this.#arena.subarray(start, this.#used) : new Int32Array(length);
  }

  /** Zeros, one for each node of a type. Whoever writes to them puts them back. */
  table(type: number, size: number): Int32Array {
    if (!(this.#tables[type]?.length >= size)) this.#tables[type] = new Int32Array(size);
    return this.#tables[type];
  }

  reset(): void {
    const wanted = Math.min(Math.ceil(1.25 * this.#used), MOST_KEPT_IDS);
    if (this.#used > this.#arena.length && wanted > this.#arena.length) this.#arena = new Int32Array(wanted);
    this.#used = 0;
  }
}

const idle = new WeakMap<object, Workspace[]>();

/** Lends one of `owner`'s workspaces. One whose work failed is in an unknown state, and is not lent again. */
export async function withWorkspace<Result>(
  owner: object,
  work: (space: Workspace) => Promise<Result>,
): Promise<Result> {
  if (!idle.has(owner)) idle.set(owner, []);
  const space = idle.get(owner)!.pop() ?? new Workspace();
  const result = await work(space);
  space.reset();
  idle.get(owner)!.push(space);
  return result;
}
