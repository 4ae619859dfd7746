/** The pipe behind `Pipes.cascade`. */
import { Context, Data, Effect } from "effect"
import { InvalidQuery } from "../../Errors.ts"
import type { Row } from "../../Store.ts"
import { identityOfAll } from "../../StoreValue.ts"
import type { Decoded } from "../model/decode.ts"
import type { Definition } from "../model/definition.ts"
import { attach, type Companion, type Statement } from "../pipe/attached.ts"
import type { RawPipe } from "../pipe/compose.ts"
import { invocationOf } from "../pipe/invocation.ts"
import { checked, refuse } from "../query/check.ts"
import { distinctKeys, type Tuple } from "../query/keys.ts"
import { Term } from "../query/term.ts"
import { keyCriteria, type Related, repositoryOf, storedIn } from "../relation/related.ts"
import { type End, isParent, pivotCriteria, namesOf, resolve } from "../relation/resolve.ts"
import type { View } from "../view.ts"
import { atomically, type Written } from "./call.ts"
import { identityOf } from "./lock.ts"
import { CurrentTrashing, type Trashing } from "./remove.ts"

/** The children of a statement's rows. */
interface Children extends End {
  readonly repository: Related
  readonly parents: ReadonlyArray<Decoded>
  /** The parents' side of the join. */
  readonly keys: ReadonlyArray<Tuple>
  /** The relation's own criteria. */
  readonly where: unknown
}

type Done = Written<ReadonlyArray<Decoded>>

const all = (...parts: ReadonlyArray<unknown>): Term =>
  new Term({ _tag: "And", parts: parts.filter((part) => part !== undefined) })

const ofParents = ({ fields, keys, where }: Children): unknown => keyCriteria(fields, distinctKeys(keys).tuples, where)

/** The rows that a delete for good is on its way to, by table. Without it, rows that refer to each other would loop. */
const Deleting = Context.Reference<ReadonlyMap<string, ReadonlyArray<Tuple>>>("effect-repository/Deleting", {
  defaultValue: () => new Map()
})

const deleteForGood = ({ view: { definition }, write }: Statement, children: Children): Done =>
  Effect.withFiber((fiber) => {
    const { name } = definition.table
    const outer = fiber.getRef(Deleting)
    const own = children.parents.map((row) => storedIn(row, definition.key))
    const deleting = new Map(outer).set(name, [...(outer.get(name) ?? []), ...own])
    const spared = deleting.get(children.definition.table.name)
    const others = spared && new Term({ _tag: "Not", part: keyCriteria(children.definition.key, spared) })
    const removed = children.repository.forceDeleteWhere(all(ofParents(children), others))
    return Effect.andThen(Effect.provideService(removed, Deleting, deleting), write)
  })

const restore = ({ view, write }: Statement, children: Children): Done => {
  const { deletedAt } = children.definition.roles
  if (deletedAt === undefined) return write
  const times = children.parents.map((row) => storedIn(row, [view.definition.roles.deletedAt!]))
  const { tuples } = distinctKeys(children.keys.map((key, i) => [...times[i], ...key]))
  return Effect.tap(
    write,
    children.repository.restoreWhere(keyCriteria([deletedAt, ...children.fields], tuples, children.where))
  )
}

/** One cascade into the trash, at all its levels. */
class Cascade implements Trashing {
  readonly at: number
  /** The earliest time that no child in the trash is known to have. */
  free: number
  private readonly trashed = new Set<string>()

  constructor(at: number) {
    this.at = this.free = at
  }

  onTrashed({ definition }: View, rows: ReadonlyArray<Row>): void {
    for (const row of rows) this.trashed.add(`${definition.table.name} ${identityOf(definition, row)}`)
  }

  took(definition: Definition, row: Decoded): boolean {
    return this.trashed.has(`${definition.table.name} ${identityOfAll(storedIn(row, definition.key))}`)
  }
}

/** A restore would take a child that is already in the trash at the cascade's time for one of its own. */
const findFreeTime = Effect.fnUntraced(function* (cascade: Cascade, children: Children) {
  const { definition, repository } = children
  const { deletedAt } = definition.roles
  if (deletedAt === undefined) return
  const second = Math.floor(cascade.at / 1000) * 1000
  const recent = { [deletedAt.name]: new Term({ _tag: "Compare", operator: ">=", value: deletedAt.decode(second) }) }
  const select = namesOf([...definition.key, deletedAt])
  for (const row of yield* repository
    .withoutPipes()
    .onlyTrashed()
    .all({ where: all(ofParents(children), recent), select })) {
    const time = Math.floor(storedIn(row, [deletedAt])[0] as number)
    // The column may hold only whole seconds.
    if (!cascade.took(definition, row)) cascade.free = Math.max(cascade.free, time + (time % 1000 === 0 ? 1000 : 1))
  }
})

class TimeTaken extends Data.TaggedError("TimeTaken") {}

const trash = ({ view, write }: Statement, children: Children): Done =>
  Effect.withFiber((fiber) => {
    const both = Effect.tap(write, children.repository.deleteWhere(ofParents(children)))
    const outer = fiber.getRef(CurrentTrashing)
    if (outer instanceof Cascade) return Effect.andThen(findFreeTime(outer, children), both)
    const attempt = (at: number): Done => {
      const cascade = new Cascade(at)
      const confirm = Effect.suspend(() => (cascade.free > at ? Effect.fail(new TimeTaken()) : Effect.void))
      const body = Effect.tap(Effect.andThen(Effect.andThen(findFreeTime(cascade, children), confirm), both), confirm)
      return Effect.catch(atomically(view, Effect.provideService(body, CurrentTrashing, cascade)), (error) =>
        error instanceof TimeTaken ? attempt(cascade.free) : Effect.fail(error)
      )
    }
    return Effect.clockWith((clock) => attempt(clock.currentTimeMillisUnsafe()))
  })

const companionOf =
  (given: unknown): Companion =>
  (statement) =>
    checked(() => {
      const { definition } = statement.view
      const relation = resolve(definition, given)
      if (relation.gives === "count" || isParent(relation)) {
        return refuse(definition, "Pipes.cascade needs a hasMany, a hasOne or a manyToMany")
      }
      const rows = statement.rows.filter(({ payload }) => payload !== undefined)
      const end = relation.pivot ?? relation.other
      const parents = rows.map(({ before }) => before!)
      const own = relation.query["where"]
      const where = relation.pivot && own !== undefined ? pivotCriteria(relation) : own
      const keys = parents.map((row) => storedIn(row, relation.own))
      const action = rows[0].payload
      const run =
        action === "restore" ? restore : action === "delete" && definition.roles.deletedAt ? trash : deleteForGood
      return Effect.flatMap(repositoryOf(end, relation.pivot ? {} : { compute: relation.compute }), (repository) =>
        run(statement, { ...end, repository, parents, keys, where })
      )
    })

export const cascading = (relation: unknown): RawPipe => {
  const companion = companionOf(relation)
  return (next) => (row) =>
    Effect.withFiber((fiber) => {
      const call = invocationOf(fiber.context)
      if (call === undefined) {
        return Effect.fail(new InvalidQuery({ table: "the pipe", reason: "Pipes.cascade works in `pipes` and `with`" }))
      }
      const applies = call.action === "delete" || call.action === "forceDelete" || call.action === "restore"
      return applies ? attach(call, next(row), { companions: new Map([[companion, call.action]]) }) : next(row)
    })
}
