/** For a long run: DIFFERENTIAL_SEED=7 DIFFERENTIAL_RUNS=100 npx vitest run test/differential/random */
import { PROBES } from "../cases/access-probes.js";
import { TENANTS } from "../names.js";
import { dice } from "../random/dice.js";
import { randomPolicy } from "../random/policy.js";
import { randomSearch, randomWrites } from "../random/requests.js";
import { JAMM_POLICY } from "./policies.js";

const FIRST_SEED = Number(process.env.DIFFERENTIAL_SEED ?? 1);
const RUNS = Number(process.env.DIFFERENTIAL_RUNS ?? 2);
const SEEDS = Array.from({ length: RUNS }, (_, run) => FIRST_SEED + run);

function draw(seed, count, make) {
  const source = dice(seed);
  return source.several(count, count, () => make(source));
}

const requestGroups = (seed) => [
  { name: `filters of seed ${seed}`, as: ["anonymous", "root"], cases: draw(seed, 150, randomSearch) },
  { name: `writes of seed ${seed}`, as: ["postmaster", "root"], cases: draw(seed, 60, randomWrites) },
];

function policySite(seed) {
  const cases = [...PROBES, ...draw(seed, 10, randomSearch), ...draw(seed, 10, randomWrites)];
  return {
    name: `random rules of seed ${seed}`,
    database: randomPolicy(dice(seed)),
    showsRules: true,
    groups: [{ name: "probes", as: TENANTS, cases }],
  };
}

export const RANDOM_SITES = [
  { name: "random requests", database: JAMM_POLICY, groups: SEEDS.flatMap(requestGroups) },
  ...SEEDS.map(policySite),
];
