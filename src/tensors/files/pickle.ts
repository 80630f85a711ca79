// Python's pickle, protocols 1 to 5, as data. Nothing is imported or called: every name in the file goes to `resolve`,
// which refuses those that it does not know. Dicts become Maps, and tuples, lists and sets become arrays.
// The pickleparser package reads a damaged pickle as undefined, or fails on it with a TypeError.
import { bytesOf } from "../../core/bytes.js";

/** The bytes are not a pickle, or not a whole one. */
export class PickleError extends Error {}

/** What a name stands for. Calling it in the pickle calls `build`. */
export class Named {
  constructor(
    readonly name: string,
    readonly build?: (args: unknown[]) => unknown,
  ) {}
}

export interface Hooks {
  resolve(module: string, name: string): Named;
  /** The object behind a persistent id. */
  persistent(id: unknown): unknown;
}

export class Unpickler {
  /** Where the next pickle, or whatever follows the last, starts. */
  position = 0;
  readonly #bytes: Buffer;
  #stack: unknown[] = [];
  #marked: unknown[][] = [];
  #memo = new Map<number, unknown>();

  constructor(
    bytes: Uint8Array,
    private readonly hooks: Hooks,
  ) {
    this.#bytes = bytesOf(bytes);
  }

  load(): unknown {
    [this.#stack, this.#marked, this.#memo] = [[], [], new Map()];
    for (let code = this.#char(); code !== "."; code = this.#char()) {
      if (this.#rearrange(code)) continue;
      const value = this.#value(code);
      this.#stack.push(value);
    }
    return this.#pop();
  }

  take(length: number): Buffer {
    if (!(length >= 0 && this.position + length <= this.#bytes.length)) throw new PickleError("it is cut short");
    return this.#bytes.subarray(this.position, (this.position += length));
  }

  /** An unsigned number of 1, 2, 4 or 8 bytes. */
  unsigned(width: number): number {
    return width === 8 ? Number(this.take(8).readBigUInt64LE()) : this.take(width).readUIntLE(0, width);
  }

  #char(): string {
    return String.fromCharCode(this.unsigned(1));
  }

  #line(): string {
    return this.take(this.#bytes.indexOf(10, this.position) - this.position + 1 || -1)
      .toString("utf8")
      .slice(0, -1);
  }

  #top(): unknown {
    if (this.#stack.length === 0) throw new PickleError("it takes from an empty stack");
    return this.#stack.at(-1);
  }

  #pop(): unknown {
    this.#top();
    return this.#stack.pop();
  }

  #popSome(amount: number): unknown[] {
    return Array.from({ length: amount }, () => this.#pop()).reverse();
  }

  #popToMark(): unknown[] {
    const [items, below] = [this.#stack, this.#marked.pop()];
    if (!below) throw new PickleError("it closes a group that it never opened");
    this.#stack = below;
    return items;
  }

  /** Carries out an instruction that adds no new value, or returns false. */
  #rearrange(code: string): boolean {
    if (code === "(") [this.#marked[this.#marked.length], this.#stack] = [this.#stack, []];
    else if (code === "\x80" || code === "\x95") this.take(code === "\x80" ? 1 : 8);
    else if (code === "q" || code === "r") this.#memo.set(this.unsigned(code === "q" ? 1 : 4), this.#top());
    else if (code === "p") this.#memo.set(Number(this.#line()), this.#top());
    else if (code === "\x94") this.#memo.set(this.#memo.size, this.#top());
    // "b" sets an object's attributes, such as a state dict's version numbers, and none of those is needed.
    else if (code === "0" || code === "b") this.#pop();
    else if (code === "1") this.#popToMark();
    else if ("ae\x90".includes(code)) this.#append(code === "a" ? this.#popSome(1) : this.#popToMark());
    else if (code === "s" || code === "u")
      this.#assign(code === "s" ? this.#popSome(2) : this.#popToMark(), this.#top());
    else return false;
    return true;
  }

  #append(items: unknown[]): void {
    const list = this.#top();
    if (!Array.isArray(list)) throw new PickleError("it appends to what is not a list");
    for (const item of items) list.push(item);
  }

  #assign(items: unknown[], dict: unknown): unknown {
    if (!(dict instanceof Map)) throw new PickleError("it sets a key of what is not a dict");
    for (let i = 0; i < items.length; i += 2) dict.set(items[i], items[i + 1]);
    return dict;
  }

  #recall(index: number): unknown {
    if (!this.#memo.has(index)) throw new PickleError("it refers to a value that it never stored");
    return this.#memo.get(index);
  }

  #call([callee, args]: unknown[]): unknown {
    if (callee instanceof Named && callee.build && Array.isArray(args)) return callee.build(args);
    throw new PickleError("it calls what cannot be called");
  }

  #value(code: string): unknown {
    const textWidth = { "\x8c": 1, U: 1, X: 4, T: 4, "\x8d": 8 }[code];
    if (textWidth) return this.take(this.unsigned(textWidth)).toString("utf8");
    const bytesWidth = { C: 1, B: 4, "\x8e": 8, "\x96": 8 }[code];
    if (bytesWidth) return this.take(this.unsigned(bytesWidth));
    switch (code) {
      case "N":
        return null;
      case "\x88":
      case "\x89":
        return code === "\x88";
      case "K":
      case "M":
        return this.unsigned(code === "K" ? 1 : 2);
      case "J":
        return this.take(4).readInt32LE();
      case "\x8a":
      case "\x8b":
        return signed(this.take(this.unsigned(code === "\x8a" ? 1 : 4)));
      case "I":
      case "L":
      case "F":
        return parseFloat(this.#line());
      case "G":
        return this.take(8).readDoubleBE();
      case "V":
      case "S":
        return this.#line();
      case ")":
      case "]":
      case "\x8f":
        return [];
      case "\x85":
      case "\x86":
      case "\x87":
        return this.#popSome(code.charCodeAt(0) - 0x84);
      case "t":
      case "l":
      case "\x91":
        return this.#popToMark();
      case "}":
      case "d":
        return this.#assign(code === "d" ? this.#popToMark() : [], new Map());
      case "2":
        return this.#top();
      case "h":
      case "j":
        return this.#recall(this.unsigned(code === "h" ? 1 : 4));
      case "g":
        return this.#recall(Number(this.#line()));
      case "c":
        return this.hooks.resolve(this.#line(), this.#line());
      case "\x93":
        return this.hooks.resolve(
          ...(this.#popSome(2).map((name) => (typeof name === "string" ? name : "?")) as [string, string]),
        );
      case "i":
        return this.#call([this.hooks.resolve(this.#line(), this.#line()), this.#popToMark()]);
      case "R":
      case "\x81":
        return this.#call(this.#popSome(2));
      case "Q":
        return this.hooks.persistent(this.#pop());
      default:
        throw new PickleError(
          `it has the instruction 0x${code.charCodeAt(0).toString(16)} at byte ${this.position - 1}`,
        );
    }
  }
}

/** Little-endian two's complement, rounded where it is long. */
function signed(bytes: Buffer): number {
  return bytes.reduceRight((sum, byte) => 256 * sum + byte, bytes.length > 0 && bytes.at(-1)! > 127 ? -1 : 0);
}
