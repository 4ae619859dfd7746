/** The pipe behind `Pipes.validate`. */
import { Effect, Option, Predicate, Schema, SchemaAST, Struct } from "effect"
import { ValidationError } from "../../Errors.ts"
import { concealed } from "../model/field.ts"
import { Invalid } from "../model/fit.ts"
import { lazily, parser } from "../model/parse.ts"
import type { Codec } from "../model/storage.ts"
import { issuesOf } from "../write/encode.ts"
import { Increment } from "../write/increment.ts"
import { invocationOf } from "./invocation.ts"
import type { RawPipe } from "./compose.ts"

export const validating = (schema: Schema.Constraint, drop: ReadonlyArray<PropertyKey>): RawPipe => {
  // Data is on the type side already, and a class is checked by its fields.
  const type = SchemaAST.toType(schema.ast)
  const shape = SchemaAST.isDeclaration(type) && type.typeParameters.length === 1 ? type.typeParameters[0] : type
  const fields = SchemaAST.isObjects(shape) ? shape.propertySignatures.map(({ name }) => name) : undefined
  const parse = lazily(() => parser(Schema.make<Codec>(shape), { errors: "all" }))

  return (next) =>
    Effect.fnUntraced(function* (input) {
      if (!Predicate.isObject(input)) return yield* next(input)
      const call = invocationOf(yield* Effect.context<never>())
      const rest = Struct.omit(input, drop as ReadonlyArray<string>)
      const given = Object.entries(input).filter(([, value]) => value !== undefined && !(value instanceof Increment))
      let stored: object | undefined
      if (call !== undefined && call.action !== "create") {
        if (call.action !== "update" || !given.some(([key]) => fields?.includes(key) ?? true)) return yield* next(rest)
        stored = Option.getOrUndefined(yield* call.stored)
        if (stored === undefined) return yield* next(rest)
      }
      const data: Record<string, unknown> = { ...stored, ...Object.fromEntries(given) }
      const result = parse(data)
      if (!(result instanceof Invalid)) return yield* next(rest)
      const secrets = [...drop, ...(call?.sensitive ?? [])].map((key) => data[key as string]).filter(Predicate.isString)
      const issues = issuesOf([], secrets.reduce(concealed, result))
      return yield* new ValidationError({ table: call?.table ?? "the pipe", issues })
    })
}
