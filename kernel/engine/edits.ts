/** Changes to a text, made all at once, with the way back from an offset in the result. */
export class Edits {
  readonly #text: string;
  readonly #edits: { start: number; end: number; put: string }[] = [];

  constructor(text: string) {
    this.#text = text;
  }

  /** Edits at one offset apply in the order of the calls. */
  replace(start: number, end: number, put: string): void {
    this.#edits.push({ start, end, put });
  }

  insert(at: number, put: string): void {
    this.replace(at, at, put);
  }

  apply(): string {
    this.#edits.sort((a, b) => a.start - b.start);
    let [result, done] = ["", 0];
    for (const { start, end, put } of this.#edits) {
      result += this.#text.slice(done, Math.max(done, start)) + put;
      done = Math.max(done, end);
    }
    return result + this.#text.slice(done);
  }

  /** Where an offset in the result of `apply` came from. */
  originalOffset(offset: number): number {
    let growth = 0;
    for (const { start, end, put } of this.#edits) {
      if (offset < start + growth + put.length) return Math.min(start, offset - growth);
      growth += put.length - (end - start);
    }
    return offset - growth;
  }
}
