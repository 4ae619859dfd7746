/** Random edits to the models. Each also says what should happen to the rows, and which flags it needs. */
import { type Store, StoreValue } from "effect-repository"
import type { Dice } from "../../../../test/agreement/dice.ts"
import type { Answer } from "../../src/internal/migrations/diff/consent.ts"
import {
  converted,
  convertibleTo,
  type Field,
  type Kind,
  kinds,
  type Row,
  type TableModel,
  type World
} from "./world.ts"

/** The edits of one migration. */
export interface Session {
  readonly dice: Dice
  readonly world: World
  /** Each is edited at most once. */
  readonly touched: Set<Field | TableModel>
  readonly created: Set<TableModel>
  /** Functions, since a later edit may rename the table. */
  readonly answers: Array<() => Answer>
  readonly freshName: (prefix: string) => string
  /** Stored rows break a new rule. */
  mustFail: boolean
  /** It drops values without which the earlier schema cannot hold. */
  isOneWay: boolean
}

const flagText = (kind: Kind, value: Store.Value): string =>
  value instanceof Uint8Array
    ? Buffer.from(value).toString("hex")
    : kind === "time"
      ? new Date(value as number).toISOString()
      : String(value)

const anyValue = (dice: Dice, kind: Kind): Store.Value => dice.pick<Store.Value>(kinds[kind].values)

const keyOf = (table: TableModel, row: Row): Store.Value => (table.counted ? row.id! : row.code)

export const hasDuplicates = (rows: ReadonlyArray<Row>, set: ReadonlyArray<Field>): boolean => {
  const tuples = rows
    .map((row) => set.map((field) => row.values.get(field) ?? null))
    .filter((tuple) => !tuple.includes(null))
  return new Set(tuples.map(StoreValue.identityOfAll)).size < tuples.length
}

/** None if a required parent has no row, or a unique set would repeat. */
export const newRow = (dice: Dice, table: TableModel, code: string): Row | undefined => {
  const values = new Map<Field, Store.Value>()
  for (const field of table.fields) {
    const parents = field.parent?.table.rows
    if (field.nullable && (parents?.length === 0 || dice.chance(0.25))) values.set(field, null)
    else if (parents?.length === 0) return undefined
    else values.set(field, parents ? keyOf(field.parent!.table, dice.pick(parents)) : anyValue(dice, field.kind))
  }
  const row = { code, id: undefined, values }
  return table.unique.some((set) => hasDuplicates([...table.rows, row], set)) ? undefined : row
}

const newField = ({ dice, freshName, touched }: Session): Field => {
  const kind = dice.pick(Object.keys(kinds) as Array<Kind>)
  const field = {
    name: freshName("f"),
    kind,
    nullable: dice.chance(0.5),
    default: dice.chance(0.2) ? anyValue(dice, kind) : undefined
  }
  touched.add(field)
  return field
}

const linkTo = ({ dice, freshName, touched }: Session, table: TableModel): Field => {
  const parent = { table, onDelete: dice.pick(["restrict", "cascade"] as const) }
  const field: Field = { name: freshName("r"), kind: table.counted ? "integer" : "text", nullable: true, parent }
  touched.add(field).add(table)
  return field
}

const removeField = (session: Session, table: TableModel, field: Field) => {
  const isInUnique = table.unique.some((set) => set.includes(field))
  session.isOneWay ||= table.rows.length > 0 && (field.default === undefined ? !field.nullable : isInUnique)
  session.answers.push(() => ({ flag: "drop", text: `${table.name}.${field.name}` }))
  table.fields = table.fields.filter((each) => each !== field)
  table.unique = table.unique.filter((set) => !set.includes(field))
  table.indexes = table.indexes.filter((set) => !set.includes(field))
}

const fillWith = (session: Session, table: TableModel, field: Field): Store.Value => {
  const value = anyValue(session.dice, field.kind)
  session.answers.push(() => ({ flag: "fill", text: `${table.name}.${field.name}=${flagText(field.kind, value)}` }))
  return value
}

const childrenOf = (world: World, table: TableModel) =>
  world.flatMap((child) =>
    child.fields.filter(({ parent }) => parent?.table === table).map((field) => ({ child, field }))
  )

export const createTable = (session: Session): void => {
  const { dice, world } = session
  const fields = [newField(session), newField(session)]
  const table: TableModel = {
    name: session.freshName("t"),
    counted: dice.chance(0.7),
    softDeletes: dice.chance(0.4),
    fields,
    unique: [],
    indexes: [],
    rows: []
  }
  world.push(table)
  if (dice.chance(0.5)) fields.push(linkTo(session, dice.pick([world[0], ...world])))
  session.created.add(table)
}

type TableEdit = (session: Session, table: TableModel) => void

/** These run only on a table that no other edit has touched. */
export const tableEdits: Record<string, TableEdit> = {
  renameTable: ({ answers, freshName }, table) => {
    const old = table.name
    table.name = freshName("t")
    answers.push(() => ({ flag: "rename", text: `${table.name}=${old}` }))
  },
  dropTable: (session, table) => {
    const links = childrenOf(session.world, table).filter(({ child }) => child !== table)
    if (
      session.world.length < 3 ||
      [...links.map(({ field }) => field), ...table.fields].some((field) => session.touched.has(field))
    )
      return
    for (const { child, field } of links) removeField(session, child, field)
    session.world.splice(session.world.indexOf(table), 1)
    session.answers.push(() => ({ flag: "drop", text: table.name }))
  },
  toggleSoftDeletes: ({ answers }, table) => {
    table.softDeletes = !table.softDeletes
    if (!table.softDeletes) answers.push(() => ({ flag: "drop", text: `${table.name}.deletedAt` }))
  },
  changeKey: (session, table) => {
    if (childrenOf(session.world, table).length > 0) return
    table.counted = !table.counted
    table.rows
      .toSorted((a, b) => (a.code < b.code ? -1 : 1))
      .forEach((row, i) => (row.id = table.counted ? i + 1 : undefined))
    if (table.counted) return
    session.answers.push(() => ({ flag: "drop", text: `${table.name}.id` }))
    session.isOneWay ||= table.rows.length > 0
  }
}

export const additions: Record<string, TableEdit> = {
  addField: (session, table) => {
    const field = newField(session)
    const isFilled = (!field.nullable && field.default === undefined) || session.dice.chance(0.2)
    const value = isFilled ? fillWith(session, table, field) : (field.default ?? null)
    table.fields.push(field)
    for (const row of table.rows) row.values.set(field, value)
    if (field.kind !== "json" && session.dice.chance(0.3)) table.indexes.push([field])
  },
  addReference: (session, table) => {
    const field = linkTo(session, session.dice.pick(session.world))
    table.fields.push(field)
    for (const row of table.rows) row.values.set(field, null)
  }
}

const isInUnique = (table: TableModel, field: Field) => table.unique.some((set) => set.includes(field))

const addSet = (session: Session, table: TableModel, field: Field, list: "unique" | "indexes") => {
  const others = table.fields.filter((each) => !session.touched.has(each) && session.dice.chance(0.4))
  const set = [field, ...others.slice(0, 1)]
  const isKnown = table[list].some((each) => set.every((member) => each.includes(member)))
  if (isKnown || set.some(({ kind }) => kind === "json")) return
  for (const member of set) session.touched.add(member)
  table[list].push(set)
  session.mustFail ||= list === "unique" && hasDuplicates(table.rows, set)
}

export const fieldEdits: Record<string, (session: Session, table: TableModel, field: Field) => void> = {
  dropField: removeField,
  renameField: ({ answers, freshName }, table, field) => {
    const old = field.name
    field.name = freshName("f")
    answers.push(() => ({ flag: "rename", text: `${table.name}.${old}=${field.name}` }))
  },
  swapNames: ({ answers, touched }, table, field) => {
    const other = table.fields.find((each) => !touched.has(each))
    if (other === undefined) return
    touched.add(other)
    ;[field.name, other.name] = [other.name, field.name]
    for (const [a, b] of [
      [field, other],
      [other, field]
    ])
      answers.push(() => ({ flag: "rename", text: `${table.name}.${a.name}=${b.name}` }))
  },
  changeType: (session, table, field) => {
    const choices = convertibleTo(field.kind)
    if (choices.length === 0 || field.parent !== undefined) return
    const to = session.dice.pick(choices)
    for (const { values } of table.rows) {
      const value = converted(values.get(field)!, field.kind, to)
      session.mustFail ||= value === undefined
      values.set(field, value ?? null)
    }
    Object.assign(field, { kind: to, default: field.default === undefined ? undefined : anyValue(session.dice, to) })
  },
  toggleNullable: (session, table, field) => {
    field.nullable = !field.nullable
    if (field.nullable) return
    const nulls = table.rows.filter(({ values }) => values.get(field) === null)
    if (field.parent !== undefined || isInUnique(table, field) || session.dice.chance(0.3))
      session.mustFail ||= nulls.length > 0
    else {
      const value = fillWith(session, table, field)
      for (const { values } of nulls) values.set(field, value)
    }
  },
  changeDefault: ({ dice }, _, field) => {
    if (field.parent === undefined) field.default = dice.chance(0.7) ? anyValue(dice, field.kind) : undefined
  },
  changeReference: ({ dice }, _, field) => {
    if (field.parent === undefined) return
    field.parent = dice.chance(0.4)
      ? undefined
      : { ...field.parent, onDelete: field.parent.onDelete === "cascade" ? "restrict" : "cascade" }
  },
  addIndex: (session, table, field) => addSet(session, table, field, "indexes"),
  addUnique: (session, table, field) => addSet(session, table, field, "unique"),
  dropSets: (_, table, field) => {
    table.unique = table.unique.filter((set) => !set.includes(field))
    table.indexes = table.indexes.filter((set) => !set.includes(field))
  }
}

export const edit = (session: Session): void => {
  const { dice, world, touched } = session
  if (world.length < 2 || (world.length < 4 && dice.chance(0.1))) return createTable(session)
  const table = dice.pick(world)
  if (session.created.has(table)) return
  const fields = table.fields.filter((field) => !touched.has(field))
  if (!touched.has(table) && dice.chance(0.3)) {
    touched.add(table)
    return dice.pick([tableEdits.changeKey, ...Object.values(tableEdits)])(session, table)
  }
  touched.add(table)
  if (fields.length < 2 || dice.chance(0.15))
    return dice.pick([additions.addField, ...Object.values(additions)])(session, table)
  const field = dice.pick(fields)
  touched.add(field)
  dice.pick([fieldEdits.changeType, fieldEdits.changeType, ...Object.values(fieldEdits)])(session, table, field)
}
