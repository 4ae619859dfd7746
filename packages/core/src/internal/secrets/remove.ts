/** Rewrites a schema so that its encoding leaves the secrets out, and its decoding does not ask for them. */
import { Array as Arr, Option, Predicate, Schema, SchemaAST, SchemaGetter, SchemaTransformation } from "effect"
import { declared } from "../model/hint.ts"
import { fieldsOfClass, holdsSecret, linksOf, partsHoldSecret } from "./find.ts"

type AST = SchemaAST.AST

/** Takes any value, and encodes it as a missing key. */
const omitted = Schema.optionalKey(Schema.Never).pipe(
  Schema.decodeTo(Schema.optionalKey(Schema.Unknown), {
    decode: SchemaGetter.transformOptional(() => Option.none()),
    encode: SchemaGetter.transformOptional(() => Option.none())
  })
).ast

/** The same for an item of a tuple, whose other items must keep their places. */
const blanked = (item: AST): AST => {
  const toNull = SchemaTransformation.transform<unknown, null>({ decode: () => null, encode: () => null })
  const schema = Schema.Null.pipe(Schema.decodeTo(Schema.Unknown, toNull))
  return (SchemaAST.isOptional(item) ? Schema.optionalKey(schema) : schema).ast
}

/** The keys that a transformation moves a struct's keys to, if it does nothing else. `Schema.encodeKeys` is one. */
const movedKeys = (ast: AST, { transformation, to }: SchemaAST.Link): Map<unknown, string> | undefined => {
  if (!SchemaAST.isObjects(ast) || !SchemaAST.isObjects(to) || transformation._tag !== "Transformation")
    return undefined
  if (transformation.encode._tag !== "Transform") return undefined
  const tokens = new Map(ast.propertySignatures.map(({ name }) => [Symbol(), name]))
  try {
    const moved: object = transformation.encode.transform(Object.fromEntries([...tokens].map(([t, key]) => [key, t])))
    const entries = Object.entries(moved).map(([key, token]) => [tokens.get(token), key] as const)
    return entries.every(([from]) => from !== undefined) && entries.length === tokens.size
      ? new Map(entries)
      : undefined
  } catch {
    return undefined
  }
}

/** Every `Schema.fromJsonString` encodes to this one node. */
const jsonText = Schema.fromJsonString(Schema.Unknown).ast.encoding![0].to

/** The link, for values without their secrets. `undefined` if it may need them. */
const keptLink = (ast: AST, link: SchemaAST.Link): SchemaAST.Link | undefined => {
  const { to, transformation } = link
  if (to === jsonText) return link
  const moved = movedKeys(ast, link)
  if (moved !== undefined && SchemaAST.isObjects(ast) && SchemaAST.isObjects(to)) {
    const sources = new Map(ast.propertySignatures.map(({ name, type }) => [moved.get(name) as PropertyKey, type]))
    const properties = to.propertySignatures.map(({ name, type }) => {
      const source = sources.get(name) ?? type
      const rest = holdsSecret(source) ? SchemaAST.toEncoded(remainder(source) ?? omitted) : remainder(type)
      return new SchemaAST.PropertySignature(name, rest ?? omitted)
    })
    return new SchemaAST.Link(new SchemaAST.Objects(properties, []), transformation)
  }
  const passes = transformation._tag === "Transformation" && transformation.encode._tag === "Passthrough"
  if (!passes && declared(ast) !== "Option") return undefined
  const rest = holdsSecret(to) ? remainder(to) : undefined
  return rest && new SchemaAST.Link(rest, transformation)
}

const allPresent = <A>(items: ReadonlyArray<A | undefined>): items is ReadonlyArray<A> =>
  items.every(Predicate.isNotUndefined)

/** Checks are left behind, since they may read a secret. So is the identifier, which names the whole schema. */
const rebuilt = (ast: AST, encoding: AST["encoding"], context: AST["context"]): AST | undefined => {
  switch (ast._tag) {
    case "Objects": {
      const properties = ast.propertySignatures.map(
        ({ name, type }) => new SchemaAST.PropertySignature(name, remainder(type) ?? omitted)
      )
      const records = ast.indexSignatures.flatMap(({ parameter, type }) => {
        const rest = remainder(type)
        return rest === undefined ? [] : [new SchemaAST.IndexSignature(parameter, rest)]
      })
      if (properties.length + records.length === 0) return undefined
      // A struct drops the keys that it does not list, and its JSON Schema then does not name the secret.
      const shown = properties.filter(({ type }) => type !== omitted)
      const listed = shown.length > 0 && records.length === 0 && (encoding ?? []).every(({ to }) => to === jsonText)
      return new SchemaAST.Objects(listed ? shown : properties, records, undefined, undefined, encoding, context)
    }
    case "Arrays": {
      const rest = ast.rest.map(remainder)
      if (ast.elements.length === 0 && rest.every(Predicate.isUndefined)) return undefined
      const elements = ast.elements.map((item) => remainder(item) ?? blanked(item))
      const others = ast.rest.map((item, i) => rest[i] ?? blanked(item))
      return new SchemaAST.Arrays(ast.isMutable, elements, others, undefined, undefined, encoding, context)
    }
    case "Union": {
      const types = ast.types.map(remainder)
      return allPresent(types)
        ? new SchemaAST.Union(types, undefined, undefined, undefined, encoding, context)
        : undefined
    }
    case "Suspend":
      return new SchemaAST.Suspend(() => resumed(ast), undefined, undefined, encoding, context)
    case "Declaration": {
      // Only Effect's own containers are known to encode their contents through their type parameters.
      if (declared(ast) === undefined || declared(ast) === "Redacted") return undefined
      const parameters = ast.typeParameters.map(remainder)
      if (!allPresent(parameters)) return undefined
      const { identifier: _, ...annotations } = ast.annotations ?? {}
      return new SchemaAST.Declaration(parameters, ast.run, annotations, undefined, encoding, context)
    }
    default:
      return undefined
  }
}

const resumed = (ast: SchemaAST.Suspend): AST => remainder(ast.thunk()) ?? blanked(ast.thunk())

const rewrite = (ast: AST): AST | undefined => {
  if (!holdsSecret(ast)) return ast
  // A secret that only the encoded side marks could be anywhere in the value.
  if (declared(ast) === "Redacted" || !partsHoldSecret(ast)) return undefined
  const shape = fieldsOfClass(ast) ?? ast
  const links = linksOf(ast)
  const kept = links.map((link) => keptLink(shape, link))
  if (allPresent(kept))
    return rebuilt(shape, Arr.isReadonlyArrayNonEmpty<SchemaAST.Link>(kept) ? kept : undefined, ast.context)
  // The user's transformation may have put a secret of its encoded side anywhere. If that side marks none, the
  // transformation is left out, and what remains has the plain JSON form of its type.
  return links.some(({ to }) => holdsSecret(to)) ? undefined : rebuilt(shape, undefined, ast.context)
}

const remainders = new WeakMap<AST, AST | undefined>()

/** The schema of what remains without the secrets: `ast` itself if it has none, and `undefined` if nothing remains. */
export const remainder = (ast: AST): AST | undefined => {
  if (!remainders.has(ast)) remainders.set(ast, rewrite(ast))
  return remainders.get(ast)
}
