// Declarations that cells need and TypeScript 5.0 lacks.

const KERNEL = `
/** Shows values under the cell, as the cell's last expression would be shown. */
declare function display(...values: unknown[]): void;
/** Removes the cell's outputs. With \`wait\`, not until the next one comes, which avoids flicker. */
declare function clearOutput(options?: { wait?: boolean }): void;
/** Asks the person at the notebook for a line of text. */
declare function input(prompt?: string, options?: { password?: boolean }): Promise<string>;
`;

const copyingMethods = (name: string, item: string, copy: string): string => `
interface ${name} {
  toReversed(): ${copy};
  toSorted(compare?: (a: ${item}, b: ${item}) => number): ${copy};
  with(index: number, value: ${item}): ${copy};
}`;

const NODE_20 = [
  ...["Array<T>", "ReadonlyArray<T>"].flatMap((name) => [
    copyingMethods(name, "T", "T[]"),
    `interface ${name} { toSpliced(start: number, deleteCount?: number, ...items: T[]): T[] }`,
  ]),
  ...["Float64", "Float32", "Int32", "Uint32", "Int16", "Uint16", "Int8", "Uint8", "Uint8Clamped"].map((kind) =>
    copyingMethods(`${kind}Array`, "number", `${kind}Array`),
  ),
  ...["BigInt64Array", "BigUint64Array"].map((name) => copyingMethods(name, "bigint", name)),
  "interface String { isWellFormed(): boolean; toWellFormed(): string }",
  // TypeScript keeps WebAssembly among the browser's types.
  "declare var WebAssembly: any;",
];

const NODE_22 = `
interface ObjectConstructor {
  groupBy<K extends PropertyKey, T>(items: Iterable<T>, key: (item: T, index: number) => K): Partial<Record<K, T[]>>;
}
interface MapConstructor { groupBy<K, T>(items: Iterable<T>, key: (item: T, index: number) => K): Map<K, T[]> }
interface ArrayConstructor {
  fromAsync<T, U = T>(items: AsyncIterable<T> | Iterable<T>, map?: (item: T, index: number) => U): Promise<Awaited<U>[]>;
}
interface PromiseConstructor {
  withResolvers<T>(): { promise: Promise<T>; resolve(value: T | PromiseLike<T>): void; reject(reason?: any): void };
}
interface Set<T> {
  union<U>(other: ReadonlySet<U>): Set<T | U>;
  intersection<U>(other: ReadonlySet<U>): Set<T & U>;
  difference(other: ReadonlySet<unknown>): Set<T>;
  symmetricDifference<U>(other: ReadonlySet<U>): Set<T | U>;
  isSubsetOf(other: ReadonlySet<unknown>): boolean;
  isSupersetOf(other: ReadonlySet<unknown>): boolean;
  isDisjointFrom(other: ReadonlySet<unknown>): boolean;
}`;

/** Only what this Node has is declared. */
export const AMBIENT: string = [KERNEL, ...NODE_20, "union" in Set.prototype ? NODE_22 : ""].join("\n");
