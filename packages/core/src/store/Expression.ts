/**
 * Columns whose values the store works out. Only a store that `Store.extend` made gets them.
 *
 * Core has checked the types, and has made every conversion explicit: the operands of a comparison, a choice, `add` and
 * `subtract` have one type and one scale. A result is NULL when an operand is, unless its entry says otherwise. A result
 * that its type cannot hold fails the query with a `StoreError`. Inside an expression an `integer` has 64 bits.
 */
import type { Comparison, Related } from "./Query.ts"
import type { Column, ColumnType, Value } from "./Table.ts"

/** It can stand wherever a query reads a column: in `columns`, a filter, a sort, a group or a measure. */
export interface Computed extends Column {
  readonly expression: Expression
}

/** More kinds may be added, so a store should fail on one that it does not know. */
export type Expression = Read | Outer | Constant | Call | Translate | StartOf | Plus | Path | Subquery | Custom

/** What an expression gives. */
export interface Typed {
  readonly type: ColumnType
  readonly nullable: boolean
  /** Of a decimal: the most digits that it can have, and how many of them are after the point. */
  readonly precision?: number | undefined
  readonly scale?: number | undefined
}

/** A column of the row in hand. */
export interface Read extends Typed {
  readonly _tag: "Read"
  readonly column: Column
}

/** Inside a subquery: an expression on the row that is so many subqueries further out. */
export interface Outer extends Typed {
  readonly _tag: "Outer"
  readonly levels: number
  readonly expression: Expression
}

/** A value to bind as a parameter, in its stored form. */
export interface Constant extends Typed {
  readonly _tag: "Constant"
  readonly value: Value
}

/**
 * | fn | gives |
 * | --- | --- |
 * | `multiply`, `divide`, `round` | a decimal rounded to its `scale`, a half away from zero; NULL for a divisor of zero |
 * | `round` of a float | the same, to the number of places in its second operand, a constant |
 * | `cast` | the same value in another type, or at a greater scale |
 * | `limit` | the same decimal, or a failure if it has more than 35 digits before the point |
 * | comparisons, `isNull`, `and`, `or`, `not` | never NULL: a test of NULL is false |
 * | `coalesce`, `when` | only the operand that is chosen is worked out |
 * | `length` | code points |
 * | `daysBetween` | full days of 24 hours |
 */
export interface Call extends Typed {
  readonly _tag: "Call"
  readonly fn:
    | "add"
    | "subtract"
    | "multiply"
    | "divide"
    | "round"
    | "cast"
    | "limit"
    | Comparison
    | "<>"
    | "isNull"
    | "and"
    | "or"
    | "not"
    | "coalesce"
    | "when"
    | "concat"
    | "length"
    | "daysBetween"
  readonly operands: ReadonlyArray<Expression>
}

/** Replaces each character that `letters` lists, with one character or with none. */
export interface Translate extends Typed {
  readonly _tag: "Translate"
  readonly fn: "lower" | "fold"
  readonly text: Expression
  /** Gives the same object each time. */
  readonly letters: () => ReadonlyMap<string, string>
}

/** A period of the calendar. A week starts on Monday. */
export type Period = "hour" | "day" | "week" | "month" | "quarter" | "year"

/**
 * A time zone's history, in seconds. `offsets[i]` holds before `changes[i]`, and the last one after them all. It ends
 * with the year 2500: a later time is like the one 400 years before it.
 */
export interface ZoneOffsets {
  readonly changes: ReadonlyArray<number>
  /** The same changes on the local clock. A local time that was skipped or repeated takes the earlier offset. */
  readonly localChanges: ReadonlyArray<number>
  readonly offsets: ReadonlyArray<number>
}

/** An hour starts as many minutes ago as the local clock shows. The other periods start at a local midnight. */
export interface StartOf extends Typed {
  readonly _tag: "StartOf"
  readonly time: Expression
  readonly unit: Period
  /** UTC when unset. `offsets` gives the same object each time. */
  readonly zone?: { readonly name: string; readonly offsets: () => ZoneOffsets } | undefined
}

/** Adds `amount × step` units, in UTC. Adding months keeps the day, or takes the last day of a shorter month. */
export interface Plus extends Typed {
  readonly _tag: "Plus"
  readonly time: Expression
  readonly amount: Expression
  readonly step: number
  readonly unit: "millisecond" | "month"
}

/** A text key looks only in an object, and a number only in a list. JSON's `null` is NULL. */
export interface Path extends Typed {
  readonly _tag: "Path"
  readonly json: Expression
  readonly keys: ReadonlyArray<string | number>
}

/**
 * A value of the related rows, for which `value` is worked out. Only `first` heeds their order. `sum` of nothing is zero,
 * and a decimal sum is checked as by `limit`. `avg` divides as `divide` does.
 */
export interface Subquery extends Typed {
  readonly _tag: "Subquery"
  readonly fn: "count" | "exists" | "first" | "sum" | "avg" | "min" | "max"
  readonly related: Related
  readonly value?: Expression | undefined
}

/** A function of the user's own. Its operands and its result have the form of stored columns. */
export interface Custom extends Typed {
  readonly _tag: "Custom"
  readonly operands: ReadonlyArray<Expression>
  readonly result: Column
  /** By dialect: pieces of SQL, and between them the positions of operands. */
  readonly templates: Readonly<Record<string, ReadonlyArray<string | number> | undefined>>
  /** Tells apart the functions of one process, which `evaluate` cannot do in a cache key. */
  readonly id: number
  readonly evaluate?: ((operands: ReadonlyArray<Value>) => Value) | undefined
}
