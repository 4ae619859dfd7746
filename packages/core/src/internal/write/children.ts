/** Writes the children that came with the data of their parents, through their own repository. */
import { Effect, Predicate } from "effect"
import { ForeignKeyViolation, type NotFound, StaleVersion, UniqueViolation, ValidationError } from "../../Errors.ts"
import { identity } from "../../StoreValue.ts"
import type { WriteFailure } from "../failure.ts"
import type { Decoded } from "../model/decode.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { Invalid } from "../model/fit.ts"
import { OneByOne } from "../pipe/batch.ts"
import { scopeOf } from "../query/bounds.ts"
import { distinctKeys, type Tuple } from "../query/keys.ts"
import { Term } from "../query/term.ts"
import { findRows } from "../read/hydrate.ts"
import { keyCriteria, type Related, repositoryOf, storedIn } from "../relation/related.ts"
import { namesOf, type Resolved } from "../relation/resolve.ts"
import { levelOf } from "../transaction.ts"
import { views } from "../view.ts"
import type { Written } from "./call.ts"
import { rejected } from "./encode.ts"
import { notFound } from "./lock.ts"
import { expectedVersion } from "./version.ts"

export interface Child {
  /** Where it stood in its parent's data, such as `lines[2]`. */
  readonly path: string
  /** The parent's side of the join. */
  readonly parent: Tuple
  readonly data: unknown
}

export interface Family {
  /** The parents' definition. */
  readonly definition: Definition
  readonly relation: Resolved
  readonly children: ReadonlyArray<Child>
  /** The parents whose other children are to be deleted. */
  readonly replaced: ReadonlyArray<Tuple>
}

const under = (path: string, field: string): string => (field === "" ? path : `${path}.${field}`)

const invalidAt = ({ definition }: Family, path: string, message: string): ValidationError =>
  rejected(definition, [{ field: path, message }])

/** The error of one child, as its parent's. */
const withPath = ({ definition }: Family, { path }: Child, error: WriteFailure): WriteFailure => {
  if (error instanceof ValidationError) {
    return rejected(
      definition,
      error.issues.map(({ field, message }) => ({ field: under(path, field), message }))
    )
  }
  if (!(error instanceof UniqueViolation || error instanceof ForeignKeyViolation)) return error
  const located = {
    table: error.table,
    fields: error.fields.length === 0 ? [path] : error.fields.map((field) => under(path, field))
  }
  return error instanceof UniqueViolation ? new UniqueViolation(located) : new ForeignKeyViolation(located)
}

interface Pending extends Child {
  readonly row: Decoded
}

/** A violated constraint does not say which row it was, so the rows are then tried one by one. */
const writeAll = (
  family: Family,
  all: ReadonlyArray<Pending>,
  write: (rows: ReadonlyArray<Decoded>) => Written<unknown>
): Written<unknown> =>
  Effect.withFiber((fiber) => {
    const singly = Effect.forEach(all, (each) =>
      Effect.mapError(write([each.row]), (error) => withPath(family, each, error))
    )
    if (all.length <= 1 || fiber.getRef(OneByOne)) return singly
    return Effect.catch(write(all.map(({ row }) => row)), (error) => {
      const isOwn = error instanceof ValidationError && error.table === family.relation.other.definition.table.name
      const child = isOwn && error.index !== undefined ? all[error.index] : undefined
      if (child !== undefined) return Effect.fail(withPath(family, child, error))
      const ofOneRow = [ValidationError, UniqueViolation, ForeignKeyViolation].some((kind) => error instanceof kind)
      return Effect.andThen(ofOneRow ? Effect.provideService(singly, OneByOne, true) : Effect.void, Effect.fail(error))
    })
  })

/** Whether a new row has to bring its own key, so that having one does not mean that it exists. */
const isNatural = (key: ReadonlyArray<Field>): boolean =>
  key.every(({ column, insert }) => column.generated === undefined && insert?.fallback === undefined)

/** The parts of the children's key that their scope fills in, such as the tenant. */
const keyFromScope = Effect.fnUntraced(function* (repository: Related) {
  const view = views.get(repository)
  if (view === undefined) return []
  const { pinned } = yield* scopeOf(view)
  return view.definition.key
    .filter(({ column }) => pinned.has(column))
    .map(({ name, column, decode }) => [name, decode(pinned.get(column)!)] as const)
    .filter(([, value]) => !(value instanceof Invalid))
})

interface Prepared extends Pending {
  /** The stored values of the fields that identify it, if it has them all. The key comes first. */
  readonly key: Tuple | undefined
  /** A foreign key for which it gave another value than its parent's. */
  readonly foreign: Field | undefined
}

/** Completes the child's data with its foreign key. */
const prepare = Effect.fnUntraced(function* (
  family: Family,
  identifying: ReadonlyArray<Field>,
  scoped: ReadonlyArray<readonly [name: string, value: unknown]>,
  child: Child
): Effect.fn.Return<Prepared, ValidationError> {
  const { path, parent, data } = child
  if (!Predicate.isObject(data)) return yield* invalidAt(family, path, "Expected an object")
  const row: Decoded = { ...data }
  for (const [name, value] of scoped) if (row[name] === undefined) row[name] = value
  const { fields } = family.relation.other
  const foreign = fields.find(
    (field, i) => data[field.name] !== undefined && identity(storedIn(data, [field])[0]) !== identity(parent[i])
  )
  for (const [i, field] of fields.entries()) row[field.name] = field.decode(parent[i])
  if (identifying.some(({ name }) => Predicate.isNullish(row[name]))) return { ...child, row, foreign, key: undefined }
  for (const { name, operand } of identifying) {
    const value = operand(row[name])
    if (value instanceof Invalid) return yield* invalidAt(family, under(path, name), value.reason)
  }
  return { ...child, row, foreign, key: storedIn(row, identifying) }
})

const notFoundOf = (definition: Definition, { row, key }: Prepared): NotFound => {
  const [first, ...others] = definition.key
  return notFound(definition, { id: others.length === 0 ? row[first.name] : key?.slice(0, definition.key.length) })
}

/** Of the children that their parents lack, the first whose key is that of a row elsewhere. */
const findStranger = ({ relation }: Family, repository: Related, children: ReadonlyArray<Prepared>) => {
  const { definition, fields } = relation.other
  const { key } = definition
  const { tuples, positions } = distinctKeys(children.map((child) => child.key?.slice(0, key.length) ?? [null]))
  const keyNamesParent = relation.query["where"] === undefined && fields.every((field) => key.includes(field))
  if (tuples.length === 0 || keyNamesParent) return Effect.succeed(undefined)
  return Effect.map(findRows(repository, key, tuples, { select: namesOf(key) }), (found) =>
    children.find((_, i) => found[positions[i]]?.length > 0)
  )
}

/** Deletes, then updates, then creates, so that a child may take the unique values of one that goes. */
export const writeChildren = Effect.fnUntraced(function* (family: Family) {
  const { relation, children, replaced } = family
  const { definition, fields } = relation.other
  const { key, roles } = definition
  const where = relation.query["where"]
  const repository = yield* repositoryOf(relation.other, { compute: relation.compute })
  const identifying = [...new Set([...key, ...fields])]
  const scoped = yield* keyFromScope(repository)
  const all = yield* Effect.forEach(children, (child) => prepare(family, identifying, scoped, child))

  const { tuples, positions } = distinctKeys(all.map((child) => child.key ?? [null]))
  const select = namesOf(roles.version ? [...key, roles.version] : key)
  // The lock keeps a child's version and its parent as they are until it is written.
  const store = views.get(repository)?.store
  const lock = store && levelOf(store, yield* Effect.context<never>()) !== undefined ? { lock: "update" } : {}
  const found = tuples.length === 0 ? [] : yield* findRows(repository, identifying, tuples, { where, select, ...lock })
  const [updates, creates, kept] = [[] as Array<Pending>, [] as Array<Prepared>, [] as Array<Tuple>]
  for (const [i, child] of all.entries()) {
    const stored = found[positions[i]]?.[0]
    if (stored === undefined) {
      if (child.key !== undefined && !isNatural(key)) return yield* notFoundOf(definition, child)
      if (child.foreign)
        return yield* invalidAt(family, under(child.path, child.foreign.name), "Expected the key of its parent")
      creates.push(child)
      continue
    }
    const expected = yield* Effect.mapError(expectedVersion(definition, [child.row]), (error) =>
      withPath(family, child, error)
    )
    const actual = roles.version && ((storedIn(stored, [roles.version])[0] as number | null) ?? 0)
    if (expected !== undefined && expected !== actual) {
      return yield* new StaleVersion({ table: definition.table.name, expected, actual: actual! })
    }
    updates.push({ ...child, row: { ...child.row, ...stored } })
    kept.push(storedIn(stored, key))
  }
  const stranger = yield* findStranger(family, repository, creates)
  if (stranger !== undefined) return yield* notFoundOf(definition, stranger)

  if (replaced.length > 0) {
    const others = new Term({ _tag: "Not", part: keyCriteria(key, kept) })
    yield* repository.deleteWhere(
      keyCriteria(fields, replaced, new Term({ _tag: "And", parts: [others, where ?? {}] }))
    )
  }
  yield* writeAll(family, updates, (rows) => repository.upsertMany(rows, { on: namesOf(key) }))
  yield* writeAll(family, creates, (rows) => repository.insertMany(rows))
})
