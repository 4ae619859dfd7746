/** The pipe behind `Pipes.nested`. It takes the relations out of the data, and has them written after their parents. */
import { Context, Effect, Predicate, Struct } from "effect"
import { InvalidQuery } from "../../Errors.ts"
import type { Definition } from "../model/definition.ts"
import { attach, type Companion } from "../pipe/attached.ts"
import type { RawPipe } from "../pipe/compose.ts"
import { invocationOf } from "../pipe/invocation.ts"
import { checked, isPlain, quoted, refuse } from "../query/check.ts"
import type { Tuple } from "../query/keys.ts"
import { storedIn } from "../relation/related.ts"
import { isParent, resolve, type Resolved } from "../relation/resolve.ts"
import type { Written } from "./call.ts"
import { type Child, writeChildren } from "./children.ts"
import { rejected } from "./encode.ts"
import { keysIn, syncAll } from "./pivot.ts"

const maxDepth = 32

const Depth = Context.Reference<number>("effect-repository/NestedDepth", { defaultValue: () => 0 })

interface Payload {
  readonly data: Readonly<Record<string, unknown>>
  readonly isNew: boolean
}

/** What one parent's data holds for one relation. */
interface Given {
  readonly parent: Tuple
  readonly value: unknown
  readonly isNew: boolean
}

const childrenIn = (
  definition: Definition,
  name: string,
  relation: Resolved,
  { parent, value }: Given
): Written<Array<Child>> => {
  const invalid = (message: string) => Effect.fail(rejected(definition, [{ field: name, message }]))
  if (parent.includes(null)) return invalid("Expected a parent that has the fields which its children refer to")
  if (relation.gives === "one") return Effect.succeed(value === null ? [] : [{ path: name, parent, data: value }])
  if (!Array.isArray(value)) return invalid("Expected a list")
  return Effect.succeed(Array.from(value, (data, i) => ({ path: `${name}[${i}]`, parent, data })))
}

const keyOf = (definition: Definition, relation: Resolved, { path, data }: Child): Written<Tuple> =>
  Effect.mapError(
    checked(() => Effect.succeed(keysIn(relation, [data])[0])),
    ({ reason }) => rejected(definition, [{ field: path, message: reason }])
  )

const writeRelation = Effect.fnUntraced(function* (
  definition: Definition,
  name: string,
  relation: Resolved,
  all: ReadonlyArray<Given>,
  deletes: boolean
) {
  const lists = yield* Effect.forEach(all, (given) => childrenIn(definition, name, relation, given))
  if (relation.pivot !== undefined) {
    const keys = yield* Effect.forEach(
      lists,
      Effect.forEach((child) => keyOf(definition, relation, child))
    )
    yield* syncAll(
      relation,
      all.map(({ parent }, i) => ({ parent, keys: keys[i] }))
    )
    return
  }
  const replaced = deletes ? all.filter(({ isNew }) => !isNew).map(({ parent }) => parent) : []
  yield* writeChildren({ definition, relation, children: lists.flat(), replaced })
})

const relationOf = (definition: Definition, name: string, given: unknown): Resolved => {
  const relation = resolve(definition, given)
  if (definition.byName.has(name))
    refuse(definition, `a nested relation cannot be named ${quoted(name)}, which is a field`)
  if (relation.gives === "count" || isParent(relation)) {
    refuse(definition, `Pipes.nested needs a hasMany, a hasOne or a manyToMany for ${quoted(name)}`)
  }
  return relation
}

const companionOf = (relations: Readonly<Record<string, unknown>>, deletes: boolean): Companion =>
  Effect.fnUntraced(function* ({ view: { definition }, rows, write }) {
    const depth = (yield* Depth) + 1
    const written = yield* write
    for (const name of Object.keys(relations)) {
      const relation = yield* checked(() => Effect.succeed(relationOf(definition, name, relations[name])))
      const all = rows.flatMap(({ payload }, i): Array<Given> => {
        const { data, isNew } = (payload ?? { data: {} }) as Payload
        return data[name] === undefined
          ? []
          : [{ parent: storedIn(written[i], relation.own), value: data[name], isNew }]
      })
      if (all.length === 0) continue
      if (depth > maxDepth) {
        return yield* rejected(definition, [{ field: name, message: `Expected rows nested at most ${maxDepth} deep` }])
      }
      yield* Effect.provideService(writeRelation(definition, name, relation, all, deletes), Depth, depth)
    }
    return written
  })

export const nesting = (relations: unknown, options: unknown = {}): RawPipe => {
  if (!isPlain(relations)) throw new TypeError("Pipes.nested takes an object of relations, as in { lines }")
  const { missing = "keep", ...unknown } = isPlain(options) ? options : { missing: undefined, options }
  if ((missing !== "keep" && missing !== "delete") || Object.keys(unknown).length > 0) {
    throw new TypeError('The one option of Pipes.nested is `missing`, which is "keep" or "delete"')
  }
  const names = Object.keys(relations)
  const companion = companionOf(relations, missing === "delete")
  return (next) => (data) =>
    Effect.withFiber((fiber) => {
      if (!Predicate.isObject(data) || names.every((name) => data[name] === undefined)) return next(data)
      const call = invocationOf(fiber.context)
      if (call === undefined) {
        return Effect.fail(new InvalidQuery({ table: "the pipe", reason: "Pipes.nested works in `pipes` and `with`" }))
      }
      const payload: Payload = { data, isNew: call.action === "create" }
      return attach(call, next(Struct.omit(data, names)), { companions: new Map([[companion, payload]]) })
    })
}
