// Collects one column from cells of unknown type. Plain numerals go straight into a Float64Array; at the first cell
// that one byte cannot describe, the column falls back to text, and is looked at again as a whole.
import { FIRST_WORD, writtenAt, type Cells, type NumberCells } from "./cells.js";
import { nearestQuotient } from "./nearest.js";
import { weighEvidence, wordValue, type Evidence, type Mark } from "./numbers.js";

const COMMA = 44;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
/** A double keeps any numeral of this many digits, so that the numeral can be written again from it. */
const KEPT_DIGITS = 1e15;
const MEASUREMENT = /^-?\d[.,]\d+[eE][+-]?\d{1,3}$|^-?\d[eE]-\d{1,3}$/;
const MOST_SHARED_TEXTS = 50_000;

/** Cells in which any mark was taken as a decimal mark, and what they say about that. */
export interface Draft {
  cells: Cells;
  evidence: Evidence;
}

export class ColumnBuilder {
  #length = 0;
  #numbers: Float64Array;
  #forms: Uint8Array | undefined;
  readonly #words: string[] = [];
  #mark = 0;
  #isMarkSure = false;
  #texts: (string | null)[] | undefined;
  readonly #shared = new Map<string, string>();

  /** `capacity` is a guess at the number of rows. Memory that is never written costs nothing. */
  constructor(capacity: number, asText = false) {
    this.#numbers = new Float64Array(asText ? 0 : Math.max(1, capacity));
    if (asText) this.#texts = [];
  }

  /** Adds a cell that has been trimmed. */
  addText(text: string): void {
    if (this.#texts) this.#texts.push(text === "" ? null : this.#keep(text));
    else if (text === "") this.#push(NaN, 0);
    else if (!this.addNumeral(text, 0, text.length) && !this.#addUnusual(text)) {
      this.#fallBack();
      this.addText(text);
    }
  }

  addNumber(value: number): void {
    if (!this.#texts && Number.isFinite(value) && !Number.isInteger(value)) {
      if (this.#takesMark(POINT)) this.#isMarkSure = true;
      else this.#fallBack();
    }
    if (this.#texts) this.#texts.push(Number.isNaN(value) ? null : String(value));
    else this.#push(value, 0);
  }

  finish(): Draft {
    if (this.#texts) return { cells: { texts: this.#texts, guessed: true }, evidence: weighEvidence(this.#texts) };
    const cells = this.#numberCells();
    return { cells, evidence: { numeric: true, [this.#isMarkSure ? "mark" : "unclear"]: cells.mark } };
  }

  #numberCells(): NumberCells {
    const mark = this.#mark === 0 ? undefined : (String.fromCharCode(this.#mark) as Mark);
    const [numbers, forms] = [this.#numbers.subarray(0, this.#length), this.#forms?.subarray(0, this.#length)];
    return { numbers, forms, words: this.#words, mark };
  }

  /** Adds what `text` has from `from` up to `to`, if that is a plain numeral, and says whether it was. */
  addNumeral(text: string, from: number, to: number): boolean {
    if (this.#texts) return false;
    const start = text.charCodeAt(from) === MINUS ? from + 1 : from;
    // Fifteen digits go in `digits`, and any more in `tail`.
    let digits = 0;
    let tail = 0;
    let scale = 1;
    let markAt = -1;
    for (let i = start; i < to; i++) {
      const code = text.charCodeAt(i);
      if (code < ZERO || code > ZERO + 9) {
        if ((code !== POINT && code !== COMMA) || markAt >= 0) return false;
        markAt = i;
      } else if (digits < KEPT_DIGITS / 10) digits = digits * 10 + (code - ZERO);
      else {
        tail = tail * 10 + (code - ZERO);
        scale *= 10;
      }
    }
    const whole = (markAt < 0 ? to : markAt) - start;
    const decimals = markAt < 0 ? 0 : to - markAt - 1;
    const startsWithZero = text.charCodeAt(start) === ZERO;
    if (whole <= 0 || decimals >= POWERS_OF_TEN.length || (startsWithZero && whole > 1)) return false;
    if (markAt >= 0) {
      if (decimals === 0 || !this.#takesMark(text.charCodeAt(markAt))) return false;
      if (decimals !== 3 || whole > 3 || startsWithZero) this.#isMarkSure = true;
    }
    // With no tail both operands are exact, so the one rounding gives the nearest double (Clinger, 1990).
    let value = digits / POWERS_OF_TEN[decimals];
    if (scale > 1) {
      if (markAt < 0 || scale > 100) return false;
      value =
        nearestQuotient(digits, scale, tail, POWERS_OF_TEN[decimals]) ||
        Number(text.slice(start, to).replace(",", "."));
    }
    const isShortest = scale > 1 || (text.charCodeAt(to - 1) !== ZERO && value >= 1e-6);
    this.#push(start === from ? value : -value, isShortest ? 0 : decimals);
    return true;
  }

  #addUnusual(text: string): boolean {
    if (MEASUREMENT.test(text)) {
      const mark = /[.,]/.exec(text)?.[0];
      if (mark && !this.#takesMark(mark.charCodeAt(0))) return false;
      if (mark) this.#isMarkSure = true;
      this.#push(Number(text.replace(",", ".")), 0);
      return true;
    }
    const value = wordValue(text);
    if (value === undefined) return false;
    let word = this.#words.indexOf(text);
    if (word < 0 && FIRST_WORD + this.#words.length > 255) return false;
    if (word < 0) word = this.#words.push(text) - 1;
    this.#push(value, FIRST_WORD + word);
    return true;
  }

  #takesMark(code: number): boolean {
    return (this.#mark ||= code) === code;
  }

  #push(value: number, form: number): void {
    if (this.#length === this.#numbers.length) this.#grow();
    if (form > 0) (this.#forms ??= new Uint8Array(this.#numbers.length))[this.#length] = form;
    this.#numbers[this.#length++] = value;
  }

  #grow(): void {
    const [numbers, forms] = [this.#numbers, this.#forms];
    (this.#numbers = new Float64Array(2 * numbers.length)).set(numbers);
    if (forms) (this.#forms = new Uint8Array(2 * forms.length)).set(forms);
  }

  #fallBack(): void {
    const cells = this.#numberCells();
    this.#texts = Array.from({ length: this.#length }, (_, row) => writtenAt(cells, row));
    [this.#numbers, this.#forms] = [new Float64Array(0), undefined];
  }

  /** One string for each repeated label. */
  #keep(text: string): string {
    const known = this.#shared.get(text);
    if (known !== undefined) return known;
    const own = detach(text);
    if (this.#shared.size < MOST_SHARED_TEXTS) this.#shared.set(own, own);
    return own;
  }
}

/** V8 stores a longer substring as a view of its parent, which here is a whole block of the file. This copies it. */
function detach(text: string): string {
  return text.length < 13 ? text : ` ${text}`.slice(1);
}
