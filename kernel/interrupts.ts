// The words of shared memory through which other threads interrupt the main one, even while it is blocked.

/** Interrupts so far. Work is interrupted if this has changed since it began. */
export const COUNT = 0;
/** 1 from an interrupt until the main thread has dealt with it. Loops in cells read it on every turn. */
export const PENDING = 1;
/** 1 while a cell's first synchronous stretch runs, the one place where SIGINT can stop any code at all. */
export const BREAKABLE = 2;

export function createInterruptWords(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(3 * Int32Array.BYTES_PER_ELEMENT));
}

export function raiseInterrupt(words: Int32Array): void {
  Atomics.add(words, COUNT, 1);
  Atomics.store(words, PENDING, 1);
}
