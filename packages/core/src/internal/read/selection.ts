/** Compiles `select` and `include`: which columns to read, and which relations the same query can read with them. */
import { type Context, Effect, Function } from "effect"
import * as Store from "../../Store.ts"
import { memoizeOnKey } from "../attachment.ts"
import type { ReadFailure } from "../failure.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { sideOf } from "../query/bounds.ts"
import { checked, fieldNamed, isPlain, type Plain, quoted, refuse } from "../query/check.ts"
import * as F from "../query/filter.ts"
import { signatureOfPart } from "../query/signature.ts"
import {
  type Bindings,
  type Dependencies,
  dependenciesIn,
  dependOnEnd,
  dependOnView,
  stillHold
} from "../relation/dependencies.ts"
import { relatedOf } from "../relation/join.ts"
import { plainViewOf, withSettings } from "../relation/related.ts"
import { type End, resolve, type Resolved } from "../relation/resolve.ts"
import type { View } from "../view.ts"
import { shapeOf } from "../relation/shape.ts"

export interface Included {
  readonly name: string
  readonly relation: Resolved
}

/** A relation that the store reads with its parent. */
export interface Joined extends Included {
  /** Unset for a count. */
  readonly selection: Selection | undefined
  readonly include: Store.Include
}

export interface Selection {
  /** Without computed fields. */
  readonly definition: Definition
  /** The definition's own list, for whole rows. */
  readonly fields: ReadonlyArray<Field>
  readonly computed: ReadonlyArray<Field>
  /** Those of `fields` and `computed`, then those that only relations and cursors need. */
  readonly columns: ReadonlyArray<Store.Column>
  /** In the order in which they were given. */
  readonly relations: ReadonlyArray<Included | Joined>
  readonly include: ReadonlyArray<Store.Include> | undefined
}

const maxDepth = 8
const maxRelations = 100

export const includedIn = (
  definition: Definition,
  include: unknown,
  depth = 1,
  used = { count: 0 }
): Array<Included> => {
  if (include === undefined) return []
  if (!isPlain(include)) return refuse(definition, "`include` must be an object of relations")
  return Object.entries(include).map(([name, given]) => {
    if (depth > maxDepth || ++used.count > maxRelations) {
      refuse(definition, `\`include\` may hold at most ${maxRelations} relations, nested ${maxDepth} deep`)
    }
    if (name === "__proto__" || definition.byName.has(name)) {
      refuse(definition, `a relation cannot be named ${quoted(name)}; choose a name that is not a field`)
    }
    const relation = resolve(definition, given)
    includedIn(relation.other.definition, relation.query["include"], depth + 1, used)
    return { name, relation }
  })
}

const selectedIn = (definition: Definition, select: unknown): ReadonlyArray<Field> => {
  if (select === undefined) return definition.fields
  if (!Array.isArray(select) || select.length === 0) return refuse(definition, "`select` must list at least one field")
  return [...new Set(select)].map((name) => fieldNamed(definition, name))
}

/** The view of the other repository, if the parent's store can read it just as that repository would. */
const joinable = (parent: View, end: End, dependencies: Dependencies): View | undefined => {
  const view = plainViewOf(dependOnEnd(dependencies, end))
  // A database view may repeat its key, and a join would then repeat the parent.
  if (view?.store !== parent.store || !Store.isExtended(view.store) || end.definition.options.readOnly) return undefined
  dependOnView(dependencies, view)
  return view
}

const join = Effect.fnUntraced(function* (
  parent: View,
  included: Included,
  dependencies: Dependencies
): Effect.fn.Return<Included | Joined, ReadFailure> {
  const { relation } = included
  const root = joinable(parent, relation.other, dependencies)
  const through = relation.pivot && joinable(parent, relation.pivot, dependencies)
  if (root === undefined || (relation.pivot !== undefined && through === undefined)) return included
  const view = withSettings(root, relation)
  const other = yield* sideOf(view, relation.query["where"])
  const pivot = through && (yield* sideOf(through, undefined))
  const related = yield* checked(() => Effect.succeed(relatedOf(relation, other, pivot)))
  if (relation.gives === "count") {
    const include = { ...related, count: true as const, columns: [], orderBy: [], limit: undefined, offset: undefined }
    return { ...included, selection: undefined, include }
  }
  const selection = yield* compile(view, other.definition, relation.query, [], dependencies)
  return { ...included, selection, include: { ...related, columns: selection.columns, include: selection.include } }
})

const compile = (
  view: View,
  definition: Definition,
  query: Plain,
  extra: ReadonlyArray<Store.Column>,
  dependencies: Dependencies
): Effect.Effect<Selection, ReadFailure> =>
  checked(() => {
    const selected = selectedIn(definition, query["select"])
    const isComputed = (field: Field) => !view.definition.byName.has(field.name)
    const fields = query["select"] === undefined ? view.definition.fields : selected.filter((f) => !isComputed(f))
    const computed = selected.filter(isComputed)
    const planned = Effect.forEach(includedIn(definition, query["include"]), (each) => join(view, each, dependencies))
    return Effect.map(planned, (relations): Selection => {
      const keys = relations.flatMap((each) => ("include" in each ? [] : each.relation.own))
      const all = new Set([...[...fields, ...computed, ...keys].map(({ column }) => column), ...extra])
      const whole = fields === view.definition.fields && all.size === fields.length
      const include = relations.flatMap((each) => ("include" in each ? [each.include] : []))
      return {
        definition: view.definition,
        fields,
        computed,
        columns: whole ? definition.table.columns : [...all],
        relations,
        include: include.length === 0 ? undefined : include
      }
    })
  })

const wholeRows = Function.memoize((definition: Definition) => {
  const { fields, table } = definition
  const selection: Selection = {
    definition,
    fields,
    computed: [],
    columns: table.columns,
    relations: [],
    include: undefined
  }
  return Effect.succeed(selection)
})

interface Cached {
  readonly selection: Selection
  readonly bindings: Bindings
}

const maxShapes = 256

/** By definition and store, since a view's other settings do not bear on a selection. */
const cacheOf = memoizeOnKey((_: Definition) => Function.memoize((_: Store.Service) => new Map<string, Cached>()))

/** Whether the selection would be the same without the view's computed fields, which often serve only to filter. */
const ignoresComputed = ({ byName }: Definition, { select, include }: Plain, extra: ReadonlyArray<Store.Column>) =>
  include === undefined &&
  Array.isArray(select) &&
  select.every((name) => byName.has(name)) &&
  !extra.some(Store.isComputed)

const noColumns: ReadonlyArray<Store.Column> = []

/** `definition` holds the view's computed fields. `extra` are columns to read besides the selected ones. */
export const selectionIn = (
  context: Context.Context<never>,
  view: View,
  definition: Definition,
  query: Plain,
  extra = noColumns
): Effect.Effect<Selection, ReadFailure> => {
  const { select, include } = query
  if (definition === view.definition && select === undefined && include === undefined) return wholeRows(definition)
  const shape = shapeOf([select, include, extra.map(({ field }) => field)])
  const plain = definition === view.definition || ignoresComputed(view.definition, query, extra)
  const cache = cacheOf(plain ? view.definition : definition)(view.store)
  const cached = shape === undefined ? undefined : cache.get(shape)
  if (cached !== undefined && stillHold(cached.bindings, context)) return Effect.succeed(cached.selection)
  const dependencies = dependenciesIn(context)
  return Effect.map(compile(view, definition, query, extra, dependencies), (selection) => {
    if (shape === undefined || dependencies.varies) return selection
    if (cache.size === maxShapes) cache.clear()
    cache.set(shape, { selection, bindings: dependencies.bindings })
    return selection
  })
}

/** The same in the caller's context. */
export const selectionOf = (
  view: View,
  definition: Definition,
  query: Plain,
  extra?: ReadonlyArray<Store.Column>
): Effect.Effect<Selection, ReadFailure> =>
  Effect.withFiber(({ context }) => selectionIn(context, view, definition, query, extra))

/** The same for two selections that ask the store for the same. */
export const selectionSignature: (selection: Selection) => string = memoizeOnKey(
  ({ definition, columns, include }: Selection) =>
    columns === definition.table.columns && include === undefined ? "" : signatureOfPart([columns, include])
)

/** The select of these rows. */
export const selectOf = (
  { definition, columns, include }: Selection,
  where: Store.Filter = F.always,
  orderBy: ReadonlyArray<Store.Sort> = []
): Store.Select =>
  include === undefined
    ? { table: definition.table, columns, where, orderBy }
    : { table: definition.table, columns, where, orderBy, include }
