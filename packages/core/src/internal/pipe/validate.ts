/** The pipe behind `Pipes.validate`. */
import { Effect, Option, Predicate, Schema, SchemaAST, Struct } from "effect"
import { ValidationError } from "../../Errors.ts"
import * as StoreValue from "../../StoreValue.ts"
import type { Decoded } from "../model/decode.ts"
import type { Field } from "../model/field.ts"
import { Invalid } from "../model/fit.ts"
import { lazily, parser } from "../model/parse.ts"
import { concealRow } from "../model/secrets.ts"
import type { Codec } from "../model/storage.ts"
import { issuesOf } from "../write/encode.ts"
import { Increment } from "../write/increment.ts"
import { attach } from "./attached.ts"
import type { RawPipe } from "./compose.ts"
import { invocationOf } from "./invocation.ts"

/** The value that an increment leads to. One that makes no sense is left for the model to refuse. */
const sumOf = (field: Field | undefined, stored: unknown, { amount }: Increment<unknown>): unknown => {
  if (field === undefined || !["integer", "float", "bigint", "decimal"].includes(field.column.type)) return stored
  const [value, step] = [field.operand(stored ?? null), field.operand(amount)]
  if (value instanceof Invalid || step instanceof Invalid || step === null) return stored
  const sum = field.decodeOperand(StoreValue.add(field.column, value, step))
  return sum instanceof Invalid ? stored : sum
}

export const validating = (schema: Schema.Constraint, drop: ReadonlyArray<PropertyKey>): RawPipe => {
  // Data is on the type side already, and a class is checked by its fields.
  const type = SchemaAST.toType(schema.ast)
  const shape = SchemaAST.isDeclaration(type) && type.typeParameters.length === 1 ? type.typeParameters[0] : type
  const names =
    SchemaAST.isObjects(shape) && shape.indexSignatures.length === 0
      ? shape.propertySignatures.map(({ name }) => name)
      : undefined
  const reads = (name: string): boolean => names?.includes(name) ?? true
  const parse = lazily(() => parser(Schema.make<Codec>(shape), { errors: "all" }))

  return (next) =>
    Effect.fnUntraced(function* (input) {
      if (!Predicate.isObject(input)) return yield* next(input)
      const call = invocationOf(yield* Effect.context<never>())
      const definition = call?.view.definition
      const rest = Struct.omit(input, drop as ReadonlyArray<string>)
      const given = Object.entries(input).filter(([, value]) => value !== undefined)
      const check = (stored?: Readonly<Decoded>): ValidationError | undefined => {
        const data: Decoded = { ...stored }
        for (const [name, value] of given) {
          data[name] =
            stored && value instanceof Increment ? sumOf(definition!.byName.get(name), stored[name], value) : value
        }
        const result = parse(data)
        if (!(result instanceof Invalid)) return undefined
        const issues = issuesOf([], concealRow(definition?.table.columns ?? [], result, data, drop))
        return new ValidationError({ table: call?.table ?? "the pipe", issues })
      }
      if (call === undefined || call.action === "create") return yield* check() ?? next(rest)
      if (call.action !== "update" || !given.some(([name]) => reads(name))) return yield* next(rest)

      const stored = Option.getOrUndefined(yield* call.stored)
      const failure = stored && check(stored)
      if (failure !== undefined) return yield* failure
      const fields = definition!.fields
        .map(({ name }) => name)
        .filter((name) => reads(name) && (input[name] === undefined || input[name] instanceof Increment))
      // Another writer may change those fields, or make the row, before this update reaches it.
      return yield* attach(call, next(rest), { checks: [{ fields, check }] })
    })
}
