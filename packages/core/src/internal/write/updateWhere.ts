/** `updateWhere`: one statement, unless pipes or expressions need each row. */
import { Effect, Option, Predicate } from "effect"
import type { Row } from "../../Store.ts"
import { Expression } from "../expression/node.ts"
import type { Field } from "../model/field.ts"
import { hasPipes } from "../pipe/stack.ts"
import { boundsOf, compileFields } from "../query/bounds.ts"
import { checked } from "../query/check.ts"
import * as F from "../query/filter.ts"
import { hasSubquery } from "../query/parts.ts"
import { type Bounds, visible } from "../query/scope.ts"
import type { View } from "../view.ts"
import { collect, type Result, resultOf, runSteps } from "./bulk.ts"
import { bulkFilter, returningIn, writing, type Written } from "./call.ts"
import { encodeChanges } from "./encode.ts"
import { forEachPage } from "./lock.ts"
import { assignmentsOf, updateRows } from "./statements.ts"
import { type KeyedChanges, updateEach, updateStep } from "./updateEach.ts"

/** Changes, of which the store works some out for each row. */
interface Formula {
  readonly computed: ReadonlyArray<Field>
  /** Given a row that has the computed values after its own. */
  readonly dataOf: (row: Row) => unknown
}

/** An expression gives a bare value or `null`, where the field may want an `Option`. */
const wrapped = (field: Field | undefined, value: unknown): unknown =>
  field?.isOption ? Option.fromNullOr(value) : value

const formulaOf = (view: View, bounds: Bounds, changes: unknown): Written<Formula> => {
  if (!Predicate.isFunction(changes)) return Effect.succeed({ computed: [], dataOf: () => changes })
  const { byName, fields } = view.definition
  let plain: unknown
  const expressions = compileFields(view, bounds.definition, (row: unknown) => {
    plain = changes(row)
    return Object.fromEntries(Object.entries(plain ?? {}).filter(([, value]) => value instanceof Expression))
  })
  return Effect.map(expressions, (computed) => ({
    computed,
    dataOf: (row) => {
      const values = computed.map(({ name, decode }, i) => [
        name,
        wrapped(byName.get(name), decode(row[fields.length + i]))
      ])
      return computed.length === 0 ? plain : { ...(plain as object), ...Object.fromEntries(values) }
    }
  }))
}

interface Call {
  readonly criteria: unknown
  readonly changes: unknown
  readonly returning: boolean
  readonly piped: boolean
  readonly rowByRow: boolean
}

const updateAll = Effect.fnUntraced(function* (view: View, { criteria, changes, returning, piped, rowByRow }: Call) {
  const bounds = yield* boundsOf(view)
  const where = F.and([visible(view, bounds), yield* bulkFilter(view, bounds, criteria)])
  if (!rowByRow) {
    const set = assignmentsOf(yield* encodeChanges(view, bounds, changes, undefined))
    const written = updateRows(view, bounds, { action: "update", where, set: () => set, wanted: returning })
    return yield* resultOf(view.definition, returning, written)
  }
  const formula = yield* formulaOf(view, bounds, changes)
  const computed = formula.computed.map(({ column }) => column)
  const write = (rows: ReadonlyArray<KeyedChanges>, direct: boolean) => updateEach(view, bounds, rows, direct)
  return yield* collect(returning, (add) =>
    forEachPage(view, { where, computed, snapshot: piped || hasSubquery([where, computed]) }, (rows) => {
      const steps = rows.map((row) => updateStep(view, bounds, row, formula.dataOf(row), undefined))
      return Effect.map(runSteps(view, { method: "updateWhere", steps, write }), add)
    })
  )
})

export const updateWhere = (view: View, criteria: unknown, changes: unknown, options: unknown): Written<Result> =>
  checked(() => {
    const returning = returningIn(view.definition, options)
    const piped = hasPipes(view, "update")
    const rowByRow = piped || Predicate.isFunction(changes)
    return writing(view, ["update"], rowByRow, updateAll(view, { criteria, changes, returning, piped, rowByRow }))
  })
