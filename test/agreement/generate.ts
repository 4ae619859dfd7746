/** Makes a random program: rows to start with, then writes, reads and transactions. */
import { Dice } from "./dice.ts"
import {
  call,
  type Call,
  type Code,
  defaultTeam,
  type Expression,
  type Fields,
  printExpression,
  type Program,
  type Step
} from "./program.ts"
import { aggregate, criteria, include, listing, maybe, pivotRelation, shape, slice } from "./queries.ts"
import type { Name } from "./tables.ts"
import { bare, descriptionOf, type Field, maxId, valueOf } from "./values.ts"

export interface Options {
  /** Programs stay clear of the few things that MySQL is known to do otherwise. */
  readonly dialect: "sqlite" | "postgres" | "mysql"
  /** Whether programs may use what only an extended store can do. */
  readonly extended: boolean
}

interface Source extends Options {
  readonly dice: Dice
  readonly tables: ReadonlyArray<Name>
  /**
   * The foreign key of `Folders` that stays NULL. When a delete reaches a row by both a cascade and a restrict, the
   * outcome depends on which of them the database follows first.
   */
  readonly unused: "parentId" | "linkId"
  /** The rows that the program starts with, so that later steps mostly find them. */
  readonly stored: Partial<Record<Name, Array<Fields>>>
}

const keyFields = (name: Name): Array<Field> => {
  const { fields, table } = descriptionOf(name)
  return fields.filter(({ column }) => table.key.includes(column))
}

const hasTrash = (name: Name): boolean => descriptionOf(name).fields.some(({ role }) => role === "deletedAt")

const keyOf = ({ dice, stored }: Source, name: Name): Fields => {
  const known = stored[name]?.length && name !== "Events" && dice.chance(0.9) ? dice.pick(stored[name]) : undefined
  return Object.fromEntries(keyFields(name).map((field) => [field.name, known?.[field.name] ?? bare(dice, field)]))
}

const idOf = (source: Source, name: Name): Expression => {
  const key = keyOf(source, name)
  return Object.keys(key).length === 1 ? Object.values(key)[0] : key
}

const fieldValue = (source: Source, name: Name, field: Field): Expression => {
  const reference = descriptionOf(name).references.find(({ fields }) => fields[0] === field.name)
  if (reference === undefined) return valueOf(source.dice, field)
  return field.column.nullable && source.dice.chance(0.3) ? null : idOf(source, reference.to.key as Name)
}

const row = (source: Source, name: Name): Fields => {
  const { dice } = source
  const given = descriptionOf(name).fields.filter((field) => {
    if (["team", "serial", source.unused].includes(field.name)) return false
    if (field.role !== undefined) return dice.chance(0.15)
    return !field.column.nullable || dice.chance(0.8)
  })
  const data = Object.fromEntries(given.map((field) => [field.name, fieldValue(source, name, field)]))
  return name === "Events" && dice.chance(0.2) ? { serial: call("unusedSerial"), ...data } : data
}

const rows = (source: Source, name: Name, make = () => row(source, name)): Array<Fields> => {
  const all = source.dice.times(0, 4, make)
  if (source.dialect !== "mysql" || name !== "Folders") return all
  // On MySQL a row may refer to the rows before it in the statement, but not to those after it.
  return all.map((data, i) => {
    const isLater = (id: Expression) => all.slice(i + 1).some((other) => other["id"] === id)
    return Object.fromEntries(Object.entries(data).filter(([field, value]) => field === "id" || !isLater(value)))
  })
}

const changes = (source: Source, name: Name, bulk = false): Fields => {
  const { dice } = source
  const { fields, references } = descriptionOf(name)
  const updatable = fields.filter(
    (field) => (field.updatable && field.name !== source.unused) || (field.role === "version" && dice.chance(0.5))
  )
  return Object.fromEntries(
    dice.some(updatable, dice.chance(0.05) ? 0 : 1, 3).map((field) => {
      const numeric = ["integer", "float", "bigint", "decimal"].includes(field.column.type) && field.updatable
      // Whether the rows of a shifted unique set collide midway depends on the order in which the database visits them.
      const shifts = bulk && field.name === "rank"
      if (!numeric || shifts || dice.chance(0.5)) return [field.name, fieldValue(source, name, field)]
      const near = field.name === "credit" || references.some((reference) => reference.fields[0] === field.name)
      return [field.name, call("Column.increment", near ? dice.between(-2, 2) : bare(dice, field))]
    })
  )
}

const write = (source: Source, name: Name): Code => {
  const { dice } = source
  const { table } = descriptionOf(name)
  const soft = hasTrash(name) ? 2 : 0.05
  const target = () =>
    (name === "Authors" || name === "Notes") && dice.chance(0.3)
      ? { ...keyOf(source, name), version: dice.between(1, 2) }
      : idOf(source, name)
  const on = dice.pick([table.key, ...table.unique.map(({ columns }) => columns)]).map(({ field }) => field)
  // A stored row's values under another's key make unique values change hands.
  const known = (): Fields => {
    if (name === "Events") return row(source, name)
    const data = dice.chance(0.3) ? dice.pick([row(source, name), ...source.stored[name]!]) : row(source, name)
    return dice.chance(0.7) ? { ...data, ...keyOf(source, name) } : data
  }
  const lookup = (data: Fields) => {
    const names = dice.chance(0.6) ? on : dice.some(Object.keys(data), 1, 2)
    return Object.fromEntries(Object.entries(data).filter(([field]) => names.includes(field) && field !== "serial"))
  }
  const link = (method: string) => {
    const [relation, other] = pivotRelation(dice, name)
    const ids = method === "detach" && dice.chance(0.3) ? "all" : dice.times(0, 3, () => idOf(source, other))
    return call(method, idOf(source, name), relation, ids, ...(method !== "detach" ? [{ note: "tied" }] : []))
  }
  const where = () => criteria(dice, name)
  const returning = () => (dice.chance(0.3) ? [{ returning: true }] : [])
  const updatable = descriptionOf(name).fields.flatMap((field) => (field.updatable ? [field.name] : []))
  const upsert = () => ({
    on,
    ...maybe(dice, { update: [0.3, () => (dice.chance(0.3) ? "nothing" : dice.some(updatable, 1, 2))] })
  })
  // Rows that all have the same fields can be upserted in one statement.
  const alike = (all: ReadonlyArray<Fields>): ReadonlyArray<Fields> =>
    dice.chance(0.4)
      ? all
      : all.map((data) =>
          Object.fromEntries(Object.entries(data).filter(([field]) => all.every((other) => field in other)))
        )
  // MySQL refuses to delete a row that is referred to, even by itself or by a row that the same statement deletes.
  const deletes = source.dialect === "mysql" && name === "Folders" && source.unused !== "linkId" ? 0 : 1
  return dice.weighted(
    [3, () => call(dice.pick(["create", "create", "save"]), row(source, name))],
    [2, () => call(dice.pick(["createMany", "insertMany"]), rows(source, name))],
    [4, () => call("update", target(), changes(source, name))],
    [0.5, () => call("save", changes(source, name), target())],
    [4, () => call("updateWhere", where(), changes(source, name, true), ...returning())],
    [2, () => call("upsert", known(), upsert())],
    [2, () => call("upsertMany", alike(rows(source, name, known)), upsert())],
    [1.5, () => call("firstOrCreate", lookup(known()), row(source, name))],
    [
      1.5,
      () =>
        call("updateOrCreate", lookup(known()), {
          ...(dice.chance(0.5) ? changes(source, name) : known()),
          ...(name === "Events" ? {} : keyOf(source, name))
        })
    ],
    [2 * deletes, () => call("delete", target())],
    [deletes, () => call("forceDelete", target())],
    [soft, () => call("restore", target())],
    [1.5 * deletes, () => call("deleteWhere", where(), ...returning())],
    [deletes, () => call("forceDeleteWhere", where(), ...returning())],
    [soft, () => call("restoreWhere", where(), ...returning())],
    [name === "Books" || name === "Tags" ? 6 : 0, () => link(dice.pick(["attach", "detach", "sync"]))]
  )
}

/** A write through `Pipes.nested` or `Pipes.cascade`: a book with its tags and notes. */
const familyWrite = (source: Source): Pick<Call, "views" | "method"> => {
  const { dice } = source
  const childOf = (name: Name, parent: string): Fields => {
    const data = dice.chance(0.5) ? row(source, name) : { ...keyOf(source, name), ...changes(source, name) }
    return Object.fromEntries(Object.entries(data).filter(([field]) => field !== parent || dice.chance(0.05)))
  }
  const children = () =>
    maybe(dice, {
      tags: [0.6, () => dice.times(0, 3, () => idOf(source, "Tags"))],
      notes: [0.7, () => dice.times(0, 3, () => childOf("Notes", "bookId"))]
    })
  const [target, where] = [() => idOf(source, "Books"), () => criteria(dice, "Books", 0)]
  const method = dice.weighted(
    [2, () => call("create", { ...row(source, "Books"), ...children() })],
    [
      1,
      () =>
        call(
          "createMany",
          dice.times(1, 3, () => ({ ...row(source, "Books"), ...children() }))
        )
    ],
    [3, () => call("update", target(), children())],
    [
      1,
      () =>
        call(
          "upsertMany",
          dice.times(1, 3, () => ({ ...row(source, "Books"), ...children() })),
          { on: "id" }
        )
    ],
    [3, () => call(dice.pick(["delete", "delete", "restore", "restore", "forceDelete"]), target())],
    [2, () => call(dice.pick(["deleteWhere", "restoreWhere"]), where())]
  )
  return { views: [call("with", call("nested", dice.pick(["keep", "delete"])), call("cascade"))], method }
}

const read = (source: Source, name: Name, inTransaction: boolean): Code => {
  const { dice } = source
  const lock = maybe(dice, {
    lock: [inTransaction ? 0.2 : 0.01, () => dice.pick<Expression>(["update", { mode: "update", skipLocked: true }])]
  })
  return dice.weighted(
    [1.5, () => call(dice.pick(["get", "find"]), idOf(source, name), { ...shape(dice, name), ...lock })],
    [1.5, () => call("find", idOf(source, name), { include: include(dice, name, 3) })],
    [
      1,
      () =>
        call(
          "findTogether",
          dice.times(2, 5, () => idOf(source, name)),
          shape(dice, name)
        )
    ],
    [0.7, () => call("loadAll", include(dice, name))],
    [7, () => call(dice.pick(["all", "all", "first"]), { ...listing(dice, name), ...slice(dice), ...lock })],
    [1, () => call("stream", { ...listing(dice, name), ...slice(dice) })],
    [2, () => call(dice.pick(["count", "count", "exists"]), criteria(dice, name))],
    [4, () => call("aggregate", aggregate(dice, name, source.dialect === "mysql"))],
    [1, () => call("walkPages", { ...listing(dice, name), perPage: dice.between(2, 4) })],
    [2, () => call("walkCursors", { ...listing(dice, name), limit: dice.between(1, 3) })]
  )
}

const views = ({ dice }: Source, name: Name, writing: boolean): Array<Code> => {
  const pipe = () =>
    dice.weighted(
      [3, () => call("noting")],
      [1, () => call("notingAfterCommit")],
      [1, () => call("failingAt", dice.between(1, 3))],
      [1, () => call("recovering")]
    )
  const options: ReadonlyArray<readonly [number, () => Code]> = [
    [0.1, () => call("where", criteria(dice, name, 1))],
    [hasTrash(name) ? 0.3 : 0.02, () => call(dice.pick(["withTrashed", "withTrashed", "onlyTrashed"]))],
    [name === "Events" && !writing ? 0.3 : 0, () => call("withoutScope")],
    [writing ? 0.35 : 0, () => call("with", ...dice.times(1, 2, pipe))],
    [writing ? 0.1 : 0, () => call("transaction")],
    [writing ? 0.05 : 0, () => call("verbatim")]
  ]
  return options.flatMap(([probability, make]) => (dice.chance(probability) ? [make()] : []))
}

const callOn = (source: Source, repository: Name, method: Code, rest?: Partial<Call>): Call => ({
  _tag: "Call",
  repository,
  views: [],
  method,
  team: source.tables.includes("Events") && source.dice.chance(0.15) ? source.dice.pick(["A", "a "]) : defaultTeam,
  caught: true,
  ...rest
})

const step = (source: Source, depth: number): Step => {
  const { dice } = source
  const name = dice.pick(source.tables)
  const caught = depth === 0 || dice.chance(0.6)
  const isolation = () => dice.pick(["read committed", "repeatable read", "serializable"])
  return dice.weighted<Step>(
    [5, () => callOn(source, name, write(source, name), { views: views(source, name, true), caught })],
    [
      source.tables.includes("Notes") ? 3 : 0,
      () => {
        const { views: piped, method } = familyWrite(source)
        return callOn(source, "Books", method, { views: piped, caught })
      }
    ],
    [5, () => callOn(source, name, read(source, name, depth > 0), { views: views(source, name, false), caught })],
    [
      depth < 3 ? 1 + depth / 2 : 0,
      () => ({
        _tag: "Transaction",
        steps: dice.times(1, 4, () => step(source, depth + 1)),
        options: maybe(dice, { isolation: [0.2, isolation] }),
        ending: dice.pick(["commit", "commit", "commit", "fail", "fail", "die", "interrupt"] as const),
        caught
      })
    ]
  )
}

/** Rows that mostly can be stored, since they differ and their parents come first. Some then go to the trash. */
const start = (source: Source, name: Name): Array<Step> => {
  const { dice } = source
  const { table, references } = descriptionOf(name)
  const stored: Array<Fields> = (source.stored[name] = [])
  const taken = new Set<string>()
  for (let left = dice.between(4, maxId + 2); left > 0; left--) {
    const data = { ...row(source, name) }
    for (const { fields, to, toFields } of references.filter(({ fields }) => (data[fields[0]] ?? null) !== null)) {
      data[fields[0]] = dice.pick(source.stored[to.key as Name]!)?.[toFields[0]] ?? null
    }
    const tuples = [table.key, ...table.unique.map(({ columns }) => columns)]
      .map((columns) => columns.filter(({ field }) => field !== "team").map(({ field }) => data[field] ?? null))
      .flatMap((values, i) => (values.includes(null) ? [] : [`${i} ${printExpression(values)}`]))
      .map((tuple) => (name === "Samples" ? tuple.toLowerCase() : tuple))
    if (tuples.some((tuple) => taken.has(tuple))) continue
    for (const tuple of tuples) taken.add(tuple)
    stored.push(data)
  }
  const trashed = {
    id: call(
      "Criteria.oneOf",
      dice.times(0, 3, () => idOf(source, name))
    )
  }
  return [
    callOn(source, name, call("createMany", stored)),
    ...(hasTrash(name) ? [callOn(source, name, call("deleteWhere", trashed))] : [])
  ]
}

export const generate = (seed: string, options: Options): Program => {
  const dice = new Dice(seed, options.extended)
  const tables = dice.weighted<ReadonlyArray<Name>>(
    [4, () => ["Authors", "Books", "Tags", "BookTags"]],
    [3, () => ["Authors", "Books", "Tags", "BookTags", "Notes"]],
    [2, () => ["Authors", "Books", "Events"]],
    [4, () => ["Samples"]],
    [1, () => ["Folders"]]
  )
  const source: Source = { ...options, dice, tables, unused: dice.pick(["parentId", "linkId", "linkId"]), stored: {} }
  return [...tables.flatMap((name) => start(source, name)), ...dice.times(6, 14, () => step(source, 0))]
}
