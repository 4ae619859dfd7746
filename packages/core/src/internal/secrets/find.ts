/** Finds the secrets that a schema marks: every `Redacted`, and every field that a model leaves out of its JSON. */
import { Predicate, Schema, SchemaAST, type SchemaTransformation } from "effect"
import { VariantSchema } from "effect/schema"
import { declared } from "../model/hint.ts"

type AST = SchemaAST.AST

const marker = Schema.Redacted(Schema.Unknown).ast

/** `ast`, in which each key that the model's `json` variant lacks is marked as `Redacted`. */
export const marked = (ast: AST, json: AST): AST => {
  if (ast === json) return ast
  if (SchemaAST.isUnion(ast) && SchemaAST.isUnion(json) && ast.types.length === json.types.length) {
    const types = ast.types.map((type, i) => marked(type, json.types[i]))
    return new SchemaAST.Union(types, ast.options, ast.annotations, ast.checks, ast.encoding, ast.context)
  }
  if (!SchemaAST.isObjects(ast) || !SchemaAST.isObjects(json)) return ast
  const properties = ast.propertySignatures.map(({ name, type }) => {
    const shown = json.propertySignatures.find((property) => property.name === name)
    return new SchemaAST.PropertySignature(name, shown === undefined ? marker : marked(type, shown.type))
  })
  return new SchemaAST.Objects(properties, ast.indexSignatures, ast.annotations, ast.checks, ast.encoding, ast.context)
}

/** `schema`, marked by its own `json` variant if it is a model, as a `Model.Class` and a `Model.Union` are. */
export const markedModel = (schema: unknown, ast: AST): AST =>
  Predicate.hasProperty(schema, "json") && Schema.isSchema(schema.json) ? marked(ast, schema.json.ast) : ast

type Constructor = (parameters: ReadonlyArray<AST>) => { readonly link: SchemaAST.Link }

const constructorOf = (ast: AST): Constructor | undefined =>
  SchemaAST.isDeclaration(ast) ? (ast.annotations?.["~constructor"] as Constructor | undefined) : undefined

/** An AST does not name its class, so classes are recorded by the annotation that every copy of the AST shares. */
const classes = new WeakMap<Constructor, unknown>()

/** The members in which Effect's schemas keep the schemas that they were made of. */
const members = ["fields", "members", "elements", "rest", "records", "schema", "key", "value", "from", "to"]

/** Records the classes that `root` is made of, but for those behind a `Schema.suspend`. */
export const recordClasses = (root: Schema.Top): void => {
  const schemas = new Set([root])
  for (const schema of schemas) {
    const key = constructorOf(schema.ast)
    if (key !== undefined && Predicate.hasProperty(schema, "identifier")) classes.set(key, schema)
    for (const name of members) {
      const member: unknown = Reflect.get(schema, name)
      const parts = Schema.isSchema(member) ? [member] : Object.values(member ?? {})
      for (const part of parts) if (Schema.isSchema(part)) schemas.add(part)
    }
  }
}

/** Stands in for any value, so that a constructor that computes something from its fields runs to its end. */
const anything: unknown = new Proxy(() => {}, {
  get: (_, key) => (key === Symbol.toPrimitive ? () => "" : key === Symbol.iterator ? () => [].values() : anything),
  apply: () => anything
})

/** A class that was not recorded is named by an instance, which its own decoder makes without checks. */
const classOf = (ast: SchemaAST.Declaration, fields: SchemaAST.Objects): unknown => {
  const { decode } = constructorOf(ast)!(ast.typeParameters).link.transformation as SchemaTransformation.Transformation<
    object,
    object
  >
  try {
    const sample = Object.fromEntries(fields.propertySignatures.map(({ name }) => [name, anything]))
    return decode._tag === "Transform" ? decode.transform(sample).constructor : undefined
  } catch {
    return undefined
  }
}

const structs = new WeakMap<AST, AST>()

/** The fields of a class, with a model's sensitive ones marked. All are marked if the class cannot be found. */
export const fieldsOfClass = (ast: AST): AST | undefined => {
  if (!SchemaAST.isDeclaration(ast) || constructorOf(ast) === undefined) return undefined
  const [fields] = ast.typeParameters
  if (!structs.has(ast)) {
    const found = classes.get(constructorOf(ast)!) ?? (SchemaAST.isObjects(fields) ? classOf(ast, fields) : undefined)
    structs.set(ast, found === undefined ? marker : VariantSchema.isStruct(found) ? markedModel(found, fields) : fields)
  }
  return structs.get(ast)
}

/** The links to the encoded side. A class's first link only leads to its fields. */
export const linksOf = (ast: AST): ReadonlyArray<SchemaAST.Link> => {
  const links = ast.encoding ?? []
  const own = constructorOf(ast)?.((ast as SchemaAST.Declaration).typeParameters).link.transformation
  return own === undefined ? links : links.filter((link) => link.transformation !== own)
}

/** A type of the user's own may say what it holds only in its JSON codec. */
const jsonFormOf = (ast: SchemaAST.Declaration): Array<AST> =>
  declared(ast) === undefined && ast.encoding === undefined
    ? (Schema.toCodecJson(Schema.make<Schema.Top>(ast)).ast.encoding ?? []).map(({ to }) => to)
    : []

/** What a value of this type is made of. */
const partsOf = (ast: AST): ReadonlyArray<AST> => {
  switch (ast._tag) {
    case "Objects":
      return [...ast.propertySignatures, ...ast.indexSignatures].map(({ type }) => type)
    case "Arrays":
      return [...ast.elements, ...ast.rest]
    case "Union":
      return ast.types
    case "Suspend":
      return [ast.thunk()]
    case "Declaration": {
      const fields = fieldsOfClass(ast)
      return fields === undefined ? [...ast.typeParameters, ...jsonFormOf(ast)] : [fields]
    }
    default:
      return []
  }
}

/** A function that makes a new schema at each level of a recursion has no end. */
const maxNodes = 10_000

/** Every node under `roots`, on both sides of each transformation, or `undefined` if they cannot all be known. */
const nodesUnder = (roots: ReadonlyArray<AST>): Set<AST> | undefined => {
  const found = new Set(roots)
  try {
    for (const ast of found) {
      if (found.size > maxNodes) return undefined
      for (const part of partsOf(ast)) found.add(part)
      for (const { to } of linksOf(ast)) found.add(to)
    }
  } catch {
    // A suspended schema names a class that is declared later.
    return undefined
  }
  return found
}

const isRedacted = (ast: AST): boolean => declared(ast) === "Redacted"

const anySecretUnder = (roots: ReadonlyArray<AST>): boolean => {
  const nodes = nodesUnder(roots)
  return nodes === undefined || [...nodes].some(isRedacted)
}

/** Whether a secret is marked anywhere in the schema. It is also true where that cannot be ruled out. */
export const holdsSecret = (ast: AST): boolean => anySecretUnder([ast])

/** Whether the node's own parts hold one, whatever its encoded side holds. */
export const partsHoldSecret = (ast: AST): boolean => SchemaAST.isSuspend(ast) || anySecretUnder(partsOf(ast))

/** The names of the keys, at any depth, whose value passes `test`. `undefined` if they cannot all be known. */
export const keysWhere = (root: AST, test: (ast: AST) => boolean): Set<PropertyKey> | undefined => {
  const nodes = nodesUnder([root])
  const properties = [...(nodes ?? [])].flatMap((ast) => (SchemaAST.isObjects(ast) ? ast.propertySignatures : []))
  return nodes && new Set(properties.filter(({ type }) => test(type)).map(({ name }) => name))
}
