/** All that a graph holds, as plain data. Numbers are compared by value, whatever array they are in. */
export function contentOf(graph: any) {
  const plain = (value: any): any => {
    if (ArrayBuffer.isView(value) || Array.isArray(value)) return Array.from(value as any, plain);
    return typeof value === "object" && value
      ? new Map(Object.entries(value).map(([key, item]) => [key, plain(item)]))
      : value;
  };
  return plain(graph.toData());
}

export const pairsOf = ({ source, target }: any) => Array.from(source, (from, i) => `${from}>${target[i]}`);
