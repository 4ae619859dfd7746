/** Random expressions, as the source text of a callback's body, so that a failure can be pasted into a test. */
import type { Dice } from "../dice.ts"
import { bigints, decimalText, floats, instants, oddKeys, smalls, texts } from "./tables.ts"

export const kinds = ["integer", "float", "bigint", "decimal", "text", "boolean", "time"] as const
export type Kind = (typeof kinds)[number]

const fieldsOf: Record<Kind, ReadonlyArray<string>> = {
  integer: ["int", "small", "small", "id"],
  float: ["float", "eighths"],
  bigint: ["big"],
  decimal: ["price", "price", "money", "wide", "exact"],
  text: ["text", "name"],
  boolean: ["flag"],
  time: ["at", "at", "day"]
}

/** Clocks that change by half an hour, at midnight, and by a whole day. */
const zones = ["Europe/Oslo", "America/Havana", "America/Sao_Paulo", "Australia/Lord_Howe", "Pacific/Apia", "+05:45"]
const periods = ["hour", "day", "week", "month", "quarter", "year"]

const quote = JSON.stringify

/** Row `r0` is a parent, `r1` its child, `r2` that child's parent, and so on. */
export const expressionOf = (dice: Dice, wanted: Kind, levels: number): string => {
  const constant = (kind: Kind): string =>
    ({
      integer: () => String(dice.pick(smalls)),
      float: () => String(dice.pick(floats.filter((value) => !Number.isInteger(value)))),
      bigint: () => `${dice.pick(bigints)}n`,
      decimal: () => `decimal("${decimalText(dice, 10, dice.pick([2, 9, 30]))}")`,
      text: () => quote(dice.pick(texts)),
      boolean: () => String(dice.chance(0.5)),
      time: () => `time("${dice.pick(instants)}")`
    })[kind]()

  const inJson = (kind: Kind): string => {
    const key = quote(dice.pick(oddKeys))
    if (kind === "text") return dice.pick(['"name"', `"list", ${dice.between(0, 1)}`, `"texts", ${key}`])
    if (kind === "float" && dice.chance(0.5)) return `"floats", ${key}, ${dice.between(0, 1)}`
    const names = { integer: "int", float: "float", bigint: "big", decimal: "exact", boolean: "flag", time: "at" }
    return `"inner", "${names[kind]}"`
  }

  const leaf = (kind: Kind, row: number): string => {
    const name = `r${dice.chance(0.8) ? row : dice.between(0, row)}`
    return dice.chance(0.15) ? `Expr.path(${name}.doc, ${inJson(kind)})` : `${name}.${dice.pick(fieldsOf[kind])}`
  }

  const make = (kind: Kind, depth: number, row: number): string => {
    if (depth === 0 || (depth < levels && dice.chance(0.2))) return leaf(kind, row)
    const of = (other: Kind = kind) => make(other, depth - 1, row)
    const any = (other: Kind = kind) => (dice.chance(0.3) ? constant(other) : of(other))
    const narrower = (than: Kind = kind): Kind =>
      dice.pick<Kind>(
        than === "decimal"
          ? [than, than, "integer", "bigint"]
          : than === "float" || than === "bigint"
            ? [than, "integer"]
            : [than]
      )
    const pair = (other: Kind = kind) => dice.some([of(other), any(narrower(other))], 2, 2).join(", ")
    const isParent = row % 2 === 0
    const many = () => dice.pick(["children", "flagged", "linked"])
    const over = (fn: string, relation: string, other: Kind = kind) =>
      `Expr.${fn}(${relation}, (r${row + 1}) => ${make(other, depth - 1, row + 1)})`
    const arithmetic = () => `Expr.${dice.pick(["add", "subtract", "multiply"])}(${pair()})`
    const round = () => `Expr.round(${of()}, ${dice.pick([0, 0, 1, 2, 3, 9, 17, 29])})`

    const own: Record<Kind, Array<() => string>> = {
      integer: [
        arithmetic,
        arithmetic,
        round,
        () => `Expr.length(${of("text")})`,
        () => `Expr.daysBetween(${pair("time")})`
      ],
      float: [arithmetic, round, () => `Expr.divide(${pair(dice.pick(["float", "integer"]))})`],
      bigint: [arithmetic],
      decimal: [
        arithmetic,
        arithmetic,
        arithmetic,
        round,
        () => `Expr.divide(${pair(dice.pick(["decimal", "decimal", "bigint"]))})`
      ],
      text: [
        () => `Expr.concat(${dice.times(1, 3, () => any()).join(", ")})`,
        () => `Expr.lower(${of()})`,
        () => `Expr.fold(${of()})`
      ],
      boolean: [
        () => `Expr.${dice.pick(["eq", "ne"])}(${pair(dice.pick(kinds))})`,
        () =>
          `Expr.${dice.pick(["gt", "gte", "lt", "lte"])}(${pair(dice.pick(kinds.filter((each) => each !== "boolean")))})`,
        () => `Expr.${dice.pick(["and", "or"])}(${dice.times(1, 3, () => any()).join(", ")})`,
        () => (dice.chance(0.6) ? `Expr.not(${of()})` : `Expr.isNull(${of(dice.pick(kinds))})`)
      ],
      time: [
        () => `Expr.startOf(${of()}, "${dice.pick(periods)}")`,
        () => `Expr.startOf(${leaf(kind, row)}, "${dice.pick(periods)}", { timeZone: "${dice.pick(zones)}" })`,
        () => `Expr.plus(${of()}, ${any("integer")}, "${dice.pick([...periods, "millisecond", "second", "minute"])}")`
      ]
    }
    // A sum of floats depends on their order, unless each is exact.
    const ofFloats = () => `Expr.${dice.pick(["sum", "avg"])}(${many()}, (row) => row.eighths)`
    const ofMany: Record<Kind, Array<() => string>> = {
      integer: [() => `Expr.count(${many()})`, () => over("sum", many())],
      float: [ofFloats, () => over("avg", many(), "integer")],
      bigint: [() => over("sum", many())],
      decimal: [() => over("sum", many()), () => over("avg", many(), dice.pick(["decimal", "bigint"]))],
      text: [],
      boolean: [() => `Expr.exists(${dice.pick([many(), "latest"])})`],
      time: []
    }
    const extreme = kind === "boolean" ? [] : [() => over(dice.pick(["min", "max"]), many())]
    return dice.weighted(
      [7, () => dice.pick(own[kind])()],
      [0.7, () => `Expr.coalesce(${of()}, ${any(narrower())})`],
      [0.7, () => `Expr.when(${of("boolean")}, ${dice.chance(0.2) ? `${of()}, null` : pair()})`],
      [0.6, () => over("related", isParent ? dice.pick(["latest", "cheapest"]) : "parent")],
      [isParent ? 1.6 : 0, () => dice.pick([...ofMany[kind], ...extreme])()]
    )
  }
  return make(wanted, levels, 0)
}
