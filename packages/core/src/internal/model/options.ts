/** Checks the form of a declaration's options, which JavaScript callers and spread objects can get wrong. */
import { Effect, Predicate } from "effect"
import type { RawPipe } from "../pipe/compose.ts"
import type { Plain } from "../query/check.ts"
import { misspeltOption, misspeltTransactionOption, nearestName } from "../spelling.ts"
import { mistake, type RawOptions } from "./definition.ts"

const isName = (value: unknown): boolean => Predicate.isString(value) && value !== ""
const listOf = (test: (item: unknown) => boolean) => (value: unknown) => Array.isArray(value) && value.every(test)
const recordOf = (test: (item: unknown) => boolean) => (value: unknown) =>
  Predicate.isObject(value) && Object.values(value).every((item) => item === undefined || test(item))
const isNames = listOf(isName)
const isFunctions = listOf(Predicate.isFunction)

/** For each option, the test of its value and what that must be. */
type Forms = Readonly<Record<string, readonly [(value: unknown) => boolean, string]>>

const forms: Forms = {
  model: [() => true, "a model"],
  table: [isName, 'a name, such as "users"'],
  id: [(id) => isName(id) || isNames(id), "a field, or a list of fields"],
  columns: [recordOf(isName), 'an object of column names, such as { createdAt: "created" }'],
  unique: [listOf(isNames), 'a list of lists of fields, such as [["email"]]'],
  indexes: [listOf(isNames), 'a list of lists of fields, such as [["city"]]'],
  references: [Predicate.isObject, "an object, such as { userId: Users }"],
  scope: [
    Effect.isEffect,
    'an Effect that yields criteria, such as Tenant.scope("orgId") or Effect.succeed({ active: true })'
  ],
  pipes: [
    recordOf((list) => isFunctions(list) || Predicate.isFunction(list)),
    "an object of lists of pipes, such as { save: [pipe] }"
  ],
  groups: [recordOf(isFunctions), "an object of lists of pipes, such as { vip: [pipe] }"],
  onChange: [isFunctions, "a list of functions, such as [Audit.record]"],
  transaction: [
    (value) => Predicate.isBoolean(value) || Predicate.isObject(value),
    "true, false or an object of options"
  ],
  readOnly: [Predicate.isBoolean, "true or false"],
  methods: [Predicate.isFunction, "a function from the repository to an object of methods"]
}

/** What other libraries call these things. */
const foreignOptions = {
  schema: '`model`, or `table: "schema.name"`',
  tableName: "`table`",
  primaryKey: "`id`",
  idColumn: "`id`",
  index: "`indexes`",
  foreignKeys: "`references`",
  relations: "`references` for foreign keys, and `Relation` in a query's `include`",
  hooks: "`pipes`",
  middleware: "`pipes`",
  defaultScope: "`scope`",
  softDeletes: "a `Column.deletedAt` field in the model",
  paranoid: "a `Column.deletedAt` field in the model",
  timestamps: "`Column.createdAt` and `Column.updatedAt` fields in the model"
}

const onDelete = ["restrict", "cascade", "setNull"]

const referenceForms: Forms = {
  to: [
    (to) => to === "self" || Predicate.isFunction(to),
    `a repository's class, a function that returns one, or "self"`
  ],
  onDelete: [(action) => onDelete.includes(action as string), '"restrict", "cascade" or "setNull"'],
  fields: [isNames, "a list of fields"],
  toFields: [isNames, "a list of fields"]
}

const foreignReferenceOptions = { references: "`toFields`", table: "`to`", onUpdate: "nothing: a key never changes" }

const actions = ["create", "update", "save", "delete", "restore", "read"]
const foreignActions: Plain = {
  insert: "create",
  remove: "delete",
  forceDelete: "delete",
  upsert: "save",
  find: "read"
}

const check = (name: string, path: string, given: Plain, known: Forms, foreign: Record<string, string>): void => {
  const misspelt = misspeltOption(given, Object.keys(known), foreign)
  if (misspelt !== undefined) mistake(name, path === "" ? misspelt : `in \`${path.slice(0, -1)}\`, ${misspelt}`)
  for (const [key, [test, form]] of Object.entries(known)) {
    if (Predicate.isNotNullish(given[key]) && !test(given[key])) mistake(name, `\`${path}${key}\` must be ${form}`)
  }
}

const checkReference = (name: string, field: string, given: unknown): void => {
  const reference = Predicate.isObject(given) ? given : { to: given }
  check(name, `references.${field}.`, reference, referenceForms, foreignReferenceOptions)
  if (reference["onDelete"] === null)
    mistake(name, `\`references.${field}.onDelete\` must be ${referenceForms["onDelete"][1]}`)
}

/** A function in place of a list is called once, on first use, when the classes that its pipes name exist. */
const withLazyLists = (name: string, pipes: Plain): RawOptions["pipes"] => {
  const lists: Record<string, ReadonlyArray<RawPipe>> = {}
  for (const [action, given] of Object.entries(pipes)) {
    if (!actions.includes(action) && given !== undefined) {
      const meant = foreignActions[action] ?? nearestName(action, actions) ?? actions.join("`, `")
      mistake(name, `\`pipes.${action}\` is not an action; use \`${meant}\``)
    }
    if (Predicate.isFunction(given) && given.length > 0) {
      mistake(name, `\`pipes.${action}\` must be a list of pipes, such as [pipe]`)
    }
    let list: unknown
    const get = () => {
      list ??= Predicate.isFunction(given) ? given() : given
      return list === undefined || isFunctions(list)
        ? list
        : mistake(name, `\`pipes.${action}\` must return a list of pipes`)
    }
    Object.defineProperty(lists, action, { enumerable: true, get })
  }
  return lists
}

export const checkedOptions = (name: string, given: object, methods: unknown): RawOptions => {
  if (!Predicate.isObject(given)) mistake(name, "the options must be an object, with `model` and `table`")
  const options: Record<string, unknown> = { ...given }
  if (methods !== undefined && options["methods"] !== undefined) {
    mistake(name, "give `methods` as the third argument or as an option, not as both")
  }
  options["methods"] ??= methods
  check(name, "", options, forms, foreignOptions)
  const { table, references, transaction, pipes } = options
  if (!isName(table)) mistake(name, `\`table\` must be ${forms["table"][1]}`)
  for (const [field, reference] of Object.entries(references ?? {})) checkReference(name, field, reference)
  const misspelt = Predicate.isObject(transaction) && misspeltTransactionOption(transaction)
  if (misspelt) mistake(name, `in \`transaction\`, ${misspelt}`)
  if (Predicate.isObject(pipes)) options["pipes"] = withLazyLists(name, pipes)
  return options as unknown as RawOptions
}
