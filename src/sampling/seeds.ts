// The seeds that users give, and their times. What can be checked without asking the source is checked at once.
import { InputError, quote } from "../core/errors.js";
import { isList } from "../core/options.js";
import { allIds, own, selectedIds } from "../graph/arrays.js";
import { toFloats } from "../graph/attributes.js";
import { checkNames, perNodeType, rangeOf, suggest } from "../graph/schema.js";
import type { GraphSource, TypeSchema } from "../graph/source.js";
import { SHARE, type HostedSource } from "./hosted.js";
import type { Roots } from "./job.js";
import { warn, type CommonOptions } from "./options.js";
import type { Plan } from "./plan.js";

/** Nodes or edges of one type. */
export interface Chosen {
  count: number;
  ids(): Promise<Int32Array>;
}

export function choose(what: string, source: GraphSource, type: TypeSchema, given: unknown): Chosen {
  if (typeof given !== "string") {
    const ids = selectedIds(what, given, rangeOf(source.schema, type));
    return { count: ids.length, ids: async () => ids };
  }
  const count = own(type.splits, given);
  const share = (split?: string): Chosen | undefined => (source as HostedSource)[SHARE]?.(type.type, split);
  if (count !== undefined) return share(given) ?? { count, ids: async () => source.splitIds(type.type, given) };
  if (given === "all") return share() ?? { count: type.count, ids: async () => allIds(type.count) };
  throw new InputError(
    `${what}: there is no split ${quote(given)}; ${suggest(given, [...Object.keys(type.splits), "all"])}`,
  );
}

/** A number for each of `count` seeds: as given, or from an attribute of the seeds, once their ids are known. */
export function perSeed(
  what: string,
  source: GraphSource,
  type: TypeSchema | undefined,
  given: unknown,
  count: number,
): (ids?: Int32Array) => Promise<Float64Array> {
  const rows = { size: count, noun: "seed" };
  if (typeof given !== "string") {
    const isOne = typeof given === "number" || given instanceof Date;
    const values = toFloats(what, isOne ? new Float64Array(count).fill(Number(given)) : given, rows).slice();
    return async () => values;
  }
  if (!type)
    throw new InputError(
      `${what} names the attribute ${quote(given)}, but the seeds are pairs and not stored edges; give an array.`,
    );
  checkNames(what, type, "attribute", [given]);
  return async (ids) => toFloats(what, (await source.gather(type.type, ids!, [given]))[given], rows);
}

export interface NodeSeeds {
  count: number;
  load(): Promise<LoadedSeeds>;
}

export interface LoadedSeeds {
  groups: { type: number; ids: Int32Array }[];
  /** The seeds at `positions`, and where each stands among those of its own type. */
  at(positions: Int32Array): { roots: Roots; positions: Int32Array };
}

/** With `onlyType`, seeds and times need not be given by type. */
export function nodeSeeds(
  source: GraphSource,
  plan: Plan,
  options: { seeds?: unknown; seedTimes?: unknown },
  onlyType?: number,
): NodeSeeds {
  const { caller, schema } = plan;
  const { seeds = "all", seedTimes } = options;
  const all = onlyType === undefined ? schema.nodes.map((_, type) => type) : [onlyType];
  const withSplit = all.filter(
    (type) => typeof seeds === "string" && own(schema.nodes[type].splits, seeds) !== undefined,
  );
  const given = spread(
    `${caller}: seeds`,
    plan,
    seeds,
    typeof seeds === "string" && withSplit.length > 0 ? withSplit : all,
  );
  const stray = given.find(([type]) => !all.includes(type));
  if (stray)
    throw new InputError(`${stray[2]} has the wrong type; the anchors are ${quote(schema.nodes[all[0]].type)} nodes.`);
  const times =
    seedTimes === undefined
      ? []
      : spread(
          `${caller}: seedTimes`,
          plan,
          seedTimes,
          given.map(([type]) => type),
        );
  const groups = given.map(([type, value, what]) => {
    const chosen = choose(what, source, schema.nodes[type], value);
    const [, time = ownTime(plan, type, chosen.count), place = `${caller}: seedTimes`] =
      times.find(([other]) => other === type) ?? [];
    return { type, chosen, times: plan.time && perSeed(place, source, schema.nodes[type], time, chosen.count) };
  });
  return {
    count: groups.reduce((sum, { chosen }) => sum + chosen.count, 0),
    async load() {
      const loading = groups.map(async ({ type, chosen, times }) => {
        const ids = await chosen.ids();
        return { type, ids, times: await times?.(ids) };
      });
      return loaded(await Promise.all(loading), plan.time !== undefined);
    },
  };
}

/** A name or a single value serves all of `types`, and so does an array if there is only one. */
function spread(what: string, { schema }: Plan, given: unknown, types: number[]): [number, unknown, string][] {
  const isOne = typeof given !== "object" || given instanceof Date;
  if (isOne || (types.length === 1 && isList.accepts(given))) return types.map((type) => [type, given, what]);
  return perNodeType(what, schema, given);
}

/** What a seed's time is when none is given. */
function ownTime({ caller, schema, time }: Plan, type: number, count: number): unknown {
  if (!time || count === 0) return [];
  if (time.level === "node" && schema.nodes[type].attributes.nodeTime) return "nodeTime";
  const cause =
    time.level === "edge" ? "sampling by edgeTime" : `${quote(schema.nodes[type].type)} has no nodeTime, so sampling`;
  throw new InputError(`${caller}: ${cause} needs seedTimes; give a time for each seed.`);
}

function loaded(groups: { type: number; ids: Int32Array; times?: Float64Array }[], isTimed: boolean): LoadedSeeds {
  return {
    groups,
    at(wanted) {
      const size = wanted.length;
      const [types, ids, positions] = [0, 1, 2].map(() => new Int32Array(size));
      const times = isTimed ? new Float64Array(size) : undefined;
      wanted.forEach((position, i) => {
        let at = 0;
        while (position >= groups[at].ids.length) position -= groups[at++].ids.length;
        types[i] = groups[at].type;
        ids[i] = groups[at].ids[(positions[i] = position)];
        if (times) times[i] = groups[at].times![position];
      });
      return { roots: { types, ids, owners: allIds(size), times, active: size }, positions };
    },
  };
}

/** Warns if no seed has an edge that the first hop follows. It nearly always stops at the first few seeds. */
export async function warnIfStranded(
  source: GraphSource,
  plan: Plan,
  groups: LoadedSeeds["groups"],
  options: CommonOptions,
): Promise<void> {
  const { caller, direction, schema } = plan;
  const routes = plan.routes.filter(({ fanout }) => fanout[0]);
  const longest = Math.max(0, ...groups.map(({ ids }) => ids.length));
  if (routes.length === 0 || longest === 0) return;
  for (let start = 0, end = 64; start < longest; [start, end] = [end, Math.min(8 * end, end + 2 ** 18)]) {
    for (const { type, ids } of groups) {
      const nodes = ids.subarray(start, end);
      for (const route of routes.filter(({ near }) => near === type && nodes.length > 0)) {
        const request = {
          edgeType: schema.edges[route.type].type,
          direction,
          nodes,
          keys: new Int32Array(nodes.length),
          fanout: 1,
        };
        if ((await source.neighbors(request)).neighbors.length > 0) return;
      }
    }
  }
  const [kind, other] = direction === "in" ? ["incoming", "out"] : ["outgoing", "in"];
  const remedy = `if their edges point the other way, set direction: "${other}", or add reverses with toUndirected`;
  warn(options, `${caller}: no seed has an ${kind} edge to follow, so the batches hold only their seeds; ${remedy}.`);
}
