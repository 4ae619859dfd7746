/** Two tenants make random calls on shared tables. TENANT_SEED and TENANT_ROUNDS choose other and longer programs. */
import { expect } from "@effect/vitest"
import { Cause, Effect, Predicate, Random, Record } from "effect"
import { Criteria, Pipes, Tenant } from "effect-repository"
import { type Case, test } from "./suite.ts"
import { type Draw, reads, writes } from "./tenantSteps.ts"
import { type Stored, type Workspace, workspace } from "./workspace.ts"

const seed = process.env.TENANT_SEED ?? "1"
const rounds = Number(process.env.TENANT_ROUNDS ?? 3)
const both = ["a", "b"]

const pick = <A>(items: ReadonlyArray<A>) =>
  Effect.map(Random.next, (fraction) => items[Math.floor(fraction * items.length)])

const drawFrom = Effect.fnUntraced(function* (stored: Stored, trash: boolean): Effect.fn.Return<Draw> {
  const ids = stored.tasks.filter(({ deletedAt }) => (deletedAt !== null) === trash).map(({ id }) => id)
  const [id, parentId, tenant, points] = yield* Effect.all([pick(ids), pick(ids), pick(both), pick([0, 1, 2])])
  const [where, matches] = yield* pick<readonly [Draw["where"], Draw["matches"]]>([
    [Criteria.all, () => true],
    [{ points }, (task) => task.points === points],
    [{ tenant }, (task) => task.tenant === tenant],
    [Criteria.not({ tenant }), (task) => task.tenant !== tenant],
    [Criteria.or({ id }, { points }), (task) => task.id === id || task.points === points],
    [{ id: Criteria.oneOf([id, parentId]) }, (task) => task.id === id || task.id === parentId]
  ])
  const title = `t${yield* Random.nextIntBetween(0, 20)}`
  const data = { title, points, parentId, ...(yield* pick([{}, {}, {}, { tenant }])) }
  return { id, where, matches, data, labelId: (yield* pick(stored.labels)).id }
})

const rowsWhere = (stored: Stored, keep: (tenant: string) => boolean) =>
  Record.map(stored, (rows: ReadonlyArray<{ tenant: string }>) => rows.filter((row) => keep(row.tenant))) as Stored

const tenantsIn = (value: unknown): Array<unknown> =>
  Predicate.isObjectOrArray(value)
    ? Object.entries(value).flatMap(([key, inner]) => (key === "tenant" ? [inner] : tenantsIn(inner)))
    : []

/** Keeps live and trashed rows for each tenant, with the same titles, so that there is always something to leak. */
const replenished = Effect.fnUntraced(function* (space: Workspace, stored: Stored) {
  const has = (tenant: string, live: boolean) =>
    stored.tasks.some((task) => task.tenant === tenant && (task.deletedAt === null) === live)
  const short = both.filter((tenant) => !has(tenant, true) || !has(tenant, false))
  for (const tenant of short) {
    const titles = [`trash ${yield* Random.nextInt}`, "t0", "t1", "t2"]
    const rows = titles.map((title, n) => ({ title, points: n % 3 }))
    const added = space.tasks.upsertMany(rows, { on: "title" })
    yield* Tenant.provide(tenant)(Effect.flatMap(added, ([first]) => space.tasks.delete(first)))
  }
  return short.length === 0 ? stored : yield* space.stored
})

const targeted = ["update", "save", "delete", "forceDelete", "restore", "attach", "detach", "sync"]

/** The failures that a write may end in. Only data that names the other tenant is invalid. */
const refusalsOf = ({ data }: Draw, tenant: string) => [
  "NotFound",
  "UniqueViolation",
  ...((data.tenant ?? tenant) === tenant ? [] : ["ValidationError"])
]

const passThrough = Pipes.before(() => Effect.void)

/** `view` picks the repository under test. Gives the share of writes that were not refused. */
export const runProgram = Effect.fnUntraced(function* (
  cache: boolean,
  view: (tasks: Workspace["tasks"]) => Workspace["tasks"]
) {
  const space = yield* workspace(cache)
  const tasks = view(space.tasks)
  for (const tenant of both) yield* Tenant.provide(tenant)(space.labels.create({}))
  let stored = yield* space.stored
  let accepted = 0

  const steps = [...Object.entries(reads), ...Object.entries(writes)]
  for (let round = 0; round < rounds; round++) {
    for (const [name, step] of yield* Random.shuffle(steps)) {
      stored = yield* replenished(space, stored)
      const draw = yield* drawFrom(stored, name.startsWith("restore"))
      // A write takes another path when it has pipes.
      const piped = (yield* Random.nextBoolean) ? (tasks.with(passThrough) as typeof tasks) : tasks
      // Both make the same call, so the second could hit the first's cache entry. The target's owner goes last.
      const owner = stored.tasks.find(({ id }) => id === draw.id)!.tenant
      for (const tenant of owner === "a" ? ["b", "a"] : ["a", "b"]) {
        const place = `${name} as ${tenant}, in round ${round} of seed ${seed}`
        const own = rowsWhere(stored, (each) => each === tenant)
        const result = yield* step(piped, draw, own).pipe(
          space.provide,
          Tenant.provide(tenant),
          Effect.catchIf(
            (error) => name in writes && refusalsOf(draw, tenant).some((tag) => Predicate.isTagged(error, tag)),
            () => Effect.undefined
          ),
          Effect.catchCause((cause) => Effect.die(new Error(place, { cause: Cause.squash(cause) })))
        )
        expect(
          tenantsIn(result).filter((each) => each !== tenant),
          place
        ).toEqual([])
        if (name in reads) continue
        if (result !== undefined) accepted++
        if (result !== undefined && targeted.includes(name))
          expect(
            own.tasks.map(({ id }) => id),
            place
          ).toContain(draw.id)
        const before = stored
        stored = yield* space.stored
        const foreign = (each: string) => each !== tenant
        expect(rowsWhere(stored, foreign), place).toEqual(rowsWhere(before, foreign))
      }
    }
  }
  return accepted / (rounds * Object.keys(writes).length * both.length)
}, Random.withSeed(seed))

export const tenantProperty: ReadonlyArray<Case> = [false, true].map((cache) =>
  test(`random calls never read or change the other tenant's rows, with the cache ${cache ? "on" : "off"}`, function* () {
    // A program whose writes were all refused would prove nothing.
    expect(yield* runProgram(cache, (tasks) => tasks)).toBeGreaterThan(0.3)
  })
)
