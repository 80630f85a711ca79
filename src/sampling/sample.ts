// The one sampler: every loader, thread and source makes its batches here.
import { addInduced, addMirrors } from "./complete.js";
import { repeatEach } from "./filters.js";
import { Growth, type Reader } from "./growth.js";
import { budgetHops } from "./budget.js";
import type { Job, Sample } from "./job.js";
import type { Plan } from "./plan.js";
import { withWorkspace } from "./workspace.js";

/** `owner` keeps the working memory between batches. `check` throws if the batch is no longer wanted. */
export function runJob(source: Reader, plan: Plan, job: Job, owner: object, check: () => void): Promise<Sample> {
  return withWorkspace(owner, async (space) => {
    const growth = new Growth(source, plan, job, space, check);
    growth.addRoots(0, job.roots.active);
    growth.endLevel(0);
    await (plan.budget ? budgetHops(growth, plan.budget) : fanoutHops(growth));
    growth.addRoots(job.roots.active, job.roots.ids.length);
    growth.endLevel(plan.hops);
    if (plan.subgraph === "induced") await addInduced(growth);
    if (plan.subgraph === "bidirectional") await addMirrors(growth);
    return growth.finish();
  });
}

async function fanoutHops(growth: Growth): Promise<void> {
  const { hops, routes, replace, time } = growth.plan;
  for (let hop = 0; hop < hops; hop++) {
    const frontiers = routes.map((route) => growth.level(route.near, hop));
    // All edge types are asked at once, but numbered in order, whichever answers first.
    const answers = await Promise.all(
      routes.map((route, at) => {
        const { fanout, by } = route;
        return growth.ask(route, frontiers[at], { fanout: fanout[hop], by, replace, last: by && time?.last });
      }),
    );
    routes.forEach((route, at) => {
      const { counts, neighbors, edgeIds } = answers[at];
      const near = repeatEach(frontiers[at], counts, growth.allocate(neighbors.length));
      const trees = growth.plan.disjoint ? growth.take(growth.rows[route.near].trees!, near) : undefined;
      growth.pieces[route.type].push({ hop, ids: edgeIds, near, far: growth.rows[route.far].add(neighbors, trees) });
    });
    growth.endLevel(hop + 1);
  }
}
