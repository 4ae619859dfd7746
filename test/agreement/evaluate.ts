/** Turns a program's expressions into values, and a store's results into text that can be compared. */
import { BigDecimal, DateTime, Effect, Option, Predicate } from "effect"
import { Column, Criteria, Pipes, Relation } from "effect-repository"
import { Hex } from "effect/encoding"
import { Code, type Expression, quoted } from "./program.ts"
import { repositories } from "./tables.ts"

/**
 * Generated keys may have different gaps, so each is known by the turn in which a program first saw it. Their order,
 * and which of them are the same, still show.
 */
export class Serials {
  private seen: Array<number> = []
  private highest = 0

  /** Above every key that the store has given out, seen or not. */
  unused(): number {
    return (this.highest += 1000)
  }

  forget(): void {
    this.seen = []
    this.unused()
  }

  /** Runs an effect, and disowns the keys that it saw if it fails, since SQLite gives rolled-back keys out again. */
  during<A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> {
    return Effect.suspend(() => {
      const from = this.seen.length
      return Effect.onError(effect, () => Effect.sync(() => this.seen.fill(0, from)))
    })
  }

  at(turn: number): number {
    return this.seen[turn % this.seen.length] ?? 0
  }

  turnOf(serial: number): number {
    this.highest = Math.max(this.highest, serial)
    if (!this.seen.includes(serial)) this.seen.push(serial)
    return this.seen.indexOf(serial)
  }
}

export const show = (value: unknown, serials: Serials): string => {
  if (typeof value === "string") return quoted(value)
  if (typeof value === "bigint") return `${value}n`
  if (!Predicate.isObjectOrArray(value)) return Object.is(value, -0) ? "-0" : String(value)
  if (Array.isArray(value)) return `[${value.map((item) => show(item, serials)).join(", ")}]`
  if (BigDecimal.isBigDecimal(value)) return `decimal(${value.value}e${-value.scale})`
  if (DateTime.isDateTime(value)) return DateTime.formatIso(value)
  if (Option.isOption(value)) return Option.isSome(value) ? `some(${show(value.value, serials)})` : "none"
  if (value instanceof Uint8Array) return `${value.constructor.name}(${Hex.encode(value)})`
  const entries = Object.entries(value)
    .toSorted(([a], [b]) => (a < b ? -1 : 1))
    .map(
      ([key, item]) => `${key}: ${key === "serial" ? `serial(${serials.turnOf(item as number)})` : show(item, serials)}`
    )
  return `{ ${entries.join(", ")} }`
}

export interface Bindings {
  readonly serials: Serials
  /** Adds a line to what the program has observed. */
  readonly note: (label: string, value: unknown) => void
}

type Next = (input: unknown) => Effect.Effect<unknown, unknown>

const notes = Relation.hasMany(repositories.Notes, "bookId")
const tags = Relation.manyToMany(repositories.Tags, { through: repositories.BookTags, from: "bookId", to: "slug" })

const globalsOf = ({ serials, note }: Bindings) => ({
  ...repositories,
  Column,
  Criteria,
  Option,
  Relation,
  decimal: BigDecimal.fromStringUnsafe,
  instant: DateTime.makeUnsafe,
  bytes: (hex: string) => new Uint8Array(Buffer.from(hex, "hex")),
  repeated: (values: ReadonlyArray<unknown>, length: number) =>
    values.length === 0 ? [] : Array.from({ length }, (_, i) => values[i % values.length]),
  serial: (turn: number) => serials.at(turn),
  unusedSerial: () => serials.unused(),

  nested: (missing: "keep" | "delete") => Pipes.nested({ notes, tags }, { missing }),
  cascade: () => Pipes.cascade(notes),
  noting: () => Pipes.after((row) => Effect.sync(() => note("pipe", row))),
  notingAfterCommit: () => Pipes.afterCommit((row) => Effect.sync(() => note("afterCommit", row))),
  /** Fails once the write of this row has been made. */
  failingAt: (turn: number) => Pipes.after(() => (--turn === 0 ? Effect.fail({ _tag: "Refused" }) : Effect.void)),
  /** Tries a failed write again, which needs the transaction around it to be usable still. */
  recovering: () => (next: Next) => (input: unknown) => Effect.catch(next(input), () => next(input))
})

export const evaluator = (bindings: Bindings): ((expression: Expression) => unknown) => {
  const globals: unknown = globalsOf(bindings)
  const evaluate = (expression: Expression): unknown => {
    if (expression === null || typeof expression !== "object") return expression
    if (Array.isArray(expression)) return expression.map(evaluate)
    if (!(expression instanceof Code)) {
      return Object.fromEntries(Object.entries(expression).map(([key, value]) => [key, evaluate(value)]))
    }
    const named = expression.name.split(".").reduce((owner, key) => (owner as Record<string, unknown>)[key], globals)
    return expression.args ? (named as (...args: Array<unknown>) => unknown)(...expression.args.map(evaluate)) : named
  }
  return evaluate
}
