/** Runs a program on a store, and lists all that it observes: results, errors, pipes' rows and the final tables. */
import { Cause, Clock, Context, Effect, Exit, Layer, Option, type Scope, Stream } from "effect"
import { Criteria, type Query, Store, Tenant, Transaction } from "effect-repository"
import { Audit } from "effect-repository/changes"
import { reportingViolations } from "./violations.ts"
import { evaluator, Serials, show } from "./evaluate.ts"
import { type Block, call, type Call, Code, defaultTeam, printCall, type Program, type Step } from "./program.ts"
import { Changes, isAudited, layer, type Name, names, repositories } from "./tables.ts"

export interface Observation {
  /** The step that it belongs to. */
  readonly at: string
  readonly method?: string
  readonly text: string
  /** The tag, if the step failed. */
  readonly error?: string
  /** The rules that a statement of the step broke, when it broke several. */
  readonly violations?: ReadonlyArray<string>
}

export type Runner = (program: Program) => Effect.Effect<Array<Observation>>

type Outcome<A = unknown> = Effect.Effect<A, unknown>

// Programs are untyped, so repositories are called by name.
type Untyped = Readonly<Record<string, (...args: Array<unknown>) => unknown>>

const maxPages = 50

const walkPages = Effect.fnUntraced(function* (repository: Untyped, query: object) {
  const pages: Array<Query.Page<unknown>> = []
  do pages.push(yield* repository["paginate"]({ ...query, page: pages.length + 1 }) as Outcome<Query.Page<unknown>>)
  while (pages.length <= Math.min(pages[0].lastPage, maxPages))
  return pages
})

/** To the last page and back again. Cursors are opaque, so only their presence is compared. */
const walkCursors = Effect.fnUntraced(function* (repository: Untyped, query: object) {
  const pageAt = (place: object) => repository["cursor"]({ ...query, ...place }) as Outcome<Query.CursorPage<unknown>>
  const pages = [yield* pageAt({})]
  while (pages.at(-1)!.next && pages.length < maxPages) pages.push(yield* pageAt({ after: pages.at(-1)!.next }))
  while (pages.at(-1)!.previous && pages.length < maxPages)
    pages.push(yield* pageAt({ before: pages.at(-1)!.previous }))
  return pages.map(({ items, next, previous }) => ({ items, next: next !== null, previous: previous !== null }))
})

const invoke = (repository: Untyped, method: string, args: Array<unknown>): Outcome => {
  if (method === "walkPages") return walkPages(repository, args[0] as object)
  if (method === "walkCursors") return walkCursors(repository, args[0] as object)
  if (method === "loadAll")
    return Effect.flatMap(repository["all"]() as Outcome, (rows) => repository["load"](rows, args[0]) as Outcome)
  if (method === "findTogether") {
    return Effect.forEach(args[0] as [], (id) => repository["find"](id, args[1]) as Outcome, {
      concurrency: "unbounded"
    })
  }
  const result = repository[method](...args)
  return method === "stream" ? Stream.runCollect(result as Stream.Stream<unknown, unknown>) : (result as Outcome)
}

/** The tag, and the parts of an error that a caller may act on. */
const failureOf = (cause: Cause.Cause<unknown>): Pick<Observation, "text" | "error"> => {
  const error = Option.getOrUndefined(Cause.findErrorOption(cause)) as Record<string, unknown> | undefined
  if (error === undefined) return { error: "Defect", text: Cause.pretty(cause).split("\n")[0] }
  const tag = String(error["_tag"])
  const detail = error["fields"] ?? error["actual"] ?? (tag === "StoreError" ? error["message"] : "")
  return { error: tag, text: `${tag} ${detail}`.trim() }
}

const endings = {
  commit: Effect.void,
  fail: Effect.fail("planned"),
  die: Effect.die("planned"),
  interrupt: Effect.interrupt
}

const everyRow = [call("withoutScope"), call("withTrashed")]

const tablesIn = (program: Program): Array<Name> =>
  program.flatMap((step) => (step._tag === "Call" ? [step.repository] : tablesIn(step.steps)))

/** Each run leaves the tables empty for the next. `explaining` makes it work out the `violations`. */
export const runnerOn: (base: Store.Service, explaining: boolean) => Effect.Effect<Runner, never, Scope.Scope> =
  Effect.fnUntraced(function* (base, explaining) {
    let violations: Array<string> = []
    const store = explaining
      ? reportingViolations(base, (rules) => new Set(rules).size > 1 && violations.push(...rules))
      : base
    const services = yield* Layer.build(Layer.fresh(Layer.provideMerge(layer, Layer.succeed(Store.Store, store))))
    const serviceOf = (name: Name) => repositories[name] as unknown as Context.Key<never, Untyped>
    const entries = Context.get(services, Audit.Entries).withoutScope()
    const serials = new Serials()
    // One second for each step, whatever the step costs on this store.
    let now = 0
    const clock: Clock.Clock = Object.assign(Object.create(yield* Clock.Clock), { currentTimeMillisUnsafe: () => now })

    return Effect.fnUntraced(
      function* (program: Program) {
        const observations: Array<Observation> = []
        let at = ""
        const note = (label: string, value: unknown) =>
          void observations.push({ at, text: `${label} ${show(value, serials)}` })
        const evaluate = evaluator({ serials, note })

        const runCall = Effect.fnUntraced(function* (step: Call) {
          const { name: method, args = [] } = step.method
          ;[at, violations] = [printCall(step), []]
          now += 1000
          const view = step.views.reduce(
            (repository, each) => repository[each.name](...each.args!.map(evaluate)) as Untyped,
            yield* serviceOf(step.repository)
          )
          const exit = yield* Effect.exit(
            invoke(view, method, args.map(evaluate)).pipe(
              Tenant.provide(step.team),
              Effect.provideService(Changes, (changes) => (changes as []).forEach((change) => note("change", change)))
            )
          )
          const outcome = Exit.isSuccess(exit) ? { text: show(exit.value, serials) } : failureOf(exit.cause)
          observations.push({ at, method, violations, ...outcome })
          return yield* exit
        })

        const runBlock = Effect.fnUntraced(function* (block: Block) {
          const body = Effect.gen(function* () {
            yield* Transaction.afterCommit(Effect.sync(() => note("committed after", observations.length)))
            yield* runSteps(block.steps)
            yield* endings[block.ending]
          })
          const inner: { exit?: Exit.Exit<void, unknown> } = {}
          const watched = Effect.onExit(body, (exit) => Effect.sync(() => (inner.exit = exit)))
          const exit = yield* Effect.exit(Transaction.run(watched, evaluate(block.options) as Transaction.Options))
          const same = inner.exit !== undefined && String(exit) === String(inner.exit)
          observations.push({ at: "the end of a transaction", text: same ? `${exit._tag}, as its body` : String(exit) })
          return yield* exit
        })

        const runSteps = (steps: ReadonlyArray<Step>): Effect.Effect<void, unknown, Store.Store> =>
          Effect.forEach(
            steps,
            (step) => {
              const outcome = serials.during(step._tag === "Call" ? runCall(step) : runBlock(step))
              return step.caught ? Effect.exit(outcome) : outcome
            },
            { discard: true }
          )

        const direct = (repository: Name, method: Code): Call => ({
          _tag: "Call",
          repository,
          views: everyRow,
          method,
          team: defaultTeam,
          caught: false
        })

        now = Date.UTC(2030, 0, 1)
        serials.forget()
        const used = new Set(tablesIn(program))
        const tables = names.filter(
          (name) => used.has(name) || (["BookTags", "Notes"].includes(name) && used.has("Books"))
        )
        for (const step of program) yield* Effect.exit(runSteps([step]))
        yield* Effect.exit(runSteps(tables.map((name) => direct(name, call("all")))))
        at = "the audit trail"
        for (const { table, key, id: _, ...entry } of isAudited
          ? yield* Effect.orDie(entries.all({ orderBy: { id: "asc" } }))
          : [])
          note(table, { key: table === "events" ? { serial: Number(key) } : key, ...entry })
        const seen = observations.slice()

        const all = new Code("Criteria.all")
        const untied = direct("Folders", call("updateWhere", all, { parentId: null, copyOf: null, linkId: null }))
        const emptying = tables.toReversed().map((name) => direct(name, call("forceDeleteWhere", all)))
        yield* Effect.orDie(runSteps([...(used.has("Folders") ? [untied] : []), ...emptying]))
        if (isAudited) yield* Effect.orDie(entries.deleteWhere(Criteria.all))
        return seen
      },
      Effect.provideService(Clock.Clock, clock),
      Effect.provideContext(services)
    )
  })
