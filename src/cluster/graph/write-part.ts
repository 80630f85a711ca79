// One part, as it is stored: its members' ids, splits and records, and its nodes' lists in every order of drawing.
import type { RankedAdjacency } from "../../graph/adjacency.js";
import { allIds } from "../../graph/arrays.js";
import { sortPairs } from "../../graph/pairs.js";
import { PartLists, rankingsOf } from "../../graph/partition/part-lists.js";
import { membersIn } from "../../graph/partition/part.js";
import type { PartData } from "../../graph/partition/parts.js";
import type { Direction, GraphSchema } from "../../graph/source.js";
import { LONG_LIST, type StoredIds, type StoredLists, type StoredPart, type StoredType } from "./manifest.js";
import { writeRecords } from "./records.js";
import type { Writer } from "./writer.js";

export async function writePart(
  writer: Writer,
  tag: number,
  schema: GraphSchema,
  types: StoredType[],
  data: PartData,
): Promise<StoredPart> {
  const part: Omit<StoredPart, "chunks"> = { members: [], lists: [] };
  const writeIds = async (ids: Int32Array): Promise<StoredIds> => ({
    address: await writer.add([ids]),
    count: ids.length,
  });
  const chunks = await writer.section(tag, async () => {
    const schemas = [...schema.nodes, ...schema.edges];
    for (const [at, members] of [...data.nodes, ...data.edges].entries()) {
      const splits: [string, StoredIds][] = [];
      for (const name of Object.keys(schemas[at].splits)) splits.push([name, await writeIds(membersIn(members, name))]);
      const [ids, records] = [await writeIds(members.ids), await writeRecords(writer, members, types[at].record)];
      part.members.push({ ids, splits: Object.fromEntries(splits), ...records });
    }
    const builder = new PartLists(schema, data);
    for (let type = 0; type < schema.edges.length; type++) {
      const write = (direction: Direction): Promise<StoredLists> =>
        writeLists(writer, builder, schema, type, direction);
      part.lists.push({ in: await write("in"), out: await write("out") });
    }
  });
  return { chunks, ...part };
}

async function writeLists(
  writer: Writer,
  builder: PartLists,
  schema: GraphSchema,
  type: number,
  direction: Direction,
): Promise<StoredLists> {
  let stored: StoredLists | undefined;
  for (const by of [undefined, ...rankingsOf(schema, type, direction)]) {
    const lists = builder.build(type, direction, by);
    stored ??= await writePointers(writer, lists.pointers);
    stored.orders[by ?? "id"] = {
      entries: await writer.add([lists.entries]),
      ranks: lists.ranks && (await writer.add([lists.ranks])),
      index: stored.indexStarts === undefined ? undefined : await writer.add(indexesOf(lists)),
    };
  }
  return stored!;
}

async function writePointers(writer: Writer, pointers: Int32Array): Promise<StoredLists> {
  const starts = new Int32Array(pointers.length);
  for (let row = 0; row + 1 < pointers.length; row++) {
    const degree = pointers[row + 1] - pointers[row];
    starts[row + 1] = starts[row] + (degree > LONG_LIST ? degree : 0);
  }
  const indexStarts = starts[starts.length - 1] > 0 ? await writer.add([starts]) : undefined;
  return { pointers: await writer.add([pointers]), indexStarts, orders: {} };
}

function* indexesOf({ pointers, entries }: RankedAdjacency): Generator<Int32Array> {
  for (let row = 0; row + 1 < pointers.length; row++) {
    const [start, degree] = [pointers[row], pointers[row + 1] - pointers[row]];
    if (degree <= LONG_LIST) continue;
    const positions = allIds(degree).map((i) => start + i);
    const { source, target } = sortPairs({ source: positions.map((at) => entries[2 * at]), target: positions });
    yield new Int32Array(2 * degree).map((_, at) => (at % 2 === 0 ? source : target)[at >>> 1]);
  }
}
