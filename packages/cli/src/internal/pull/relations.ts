/**
 * The file of a repository's relations. A parent's relations name its children, whose files import the parent, so
 * relations go in files of their own, which no repository imports.
 */
import { sameSet } from "#migrations"
import { candidateKeys } from "../catalog/declarable.ts"
import { camel, distinct, isReservedField, pascal, singular, snake } from "../generate/names.ts"
import {
  call,
  callWith,
  type Code,
  type Entry,
  file,
  importLine,
  literal,
  object,
  statement
} from "../generate/source.ts"
import { importPath, type Project } from "../project/project.ts"
import { type Entity, fieldsFor } from "./entities.ts"
import { isToKey, type Link } from "./links.ts"

interface Relation {
  readonly name: string
  /** The name for when another relation wants the same. It says which foreign key this one follows. */
  readonly fullName: string
  readonly code: Code
  readonly uses: ReadonlyArray<Entity>
}

const foreignKey = ({ child, columns }: Link): string => fieldsFor(child, columns)[0]

const isUnique = ({ table }: Entity, columns: ReadonlyArray<string>): boolean =>
  candidateKeys(table).some((key) => sameSet(key, columns)) ||
  table.indexes.some((index) => index.unique && sameSet(index.columns, columns))

/** What the parent is to the child: `supportRep` for `supportRepId`. */
const roleOf = (link: Link): string => {
  const field = foreignKey(link)
  if (/.Id$/.test(field)) return field.slice(0, -2)
  return field === "id" ? camel(singular(link.parent.name)) : field + singular(link.parent.name)
}

const direct = (kind: string, target: Entity, link: Link, option: string): Code => {
  const args = [target.name, literal(foreignKey(link))]
  if (isToKey(link)) return call(`Relation.${kind}`, ...args)
  return callWith(`Relation.${kind}`, args, object([[option, literal(fieldsFor(link.parent, link.to)[0])]]))
}

const toParent = (link: Link): Relation => ({
  name: roleOf(link),
  fullName: camel(`${singular(link.parent.name)} via ${foreignKey(link)}`),
  code: direct("belongsTo", link.parent, link, "otherKey"),
  uses: [link.parent]
})

const toChildren = (link: Link, links: ReadonlyArray<Link>): Relation => {
  const { child, parent } = link
  const one = isUnique(child, link.columns)
  const name = camel(one ? singular(child.name) : child.name)
  const ambiguous =
    child === parent || links.some((each) => each !== link && each.child === child && each.parent === parent)
  return {
    name: ambiguous ? `${name}By${pascal(foreignKey(link).replace(/(?<=.)Id$/, ""))}` : name,
    fullName: `${name}By${pascal(foreignKey(link))}`,
    code: direct(one ? "hasOne" : "hasMany", child, link, "ownKey"),
    uses: [child]
  }
}

const wordsOf = (name: string): Array<string> =>
  snake(name)
    .split("_")
    .map((word) => singular(pascal(word)))

/**
 * The name depends on this pivot alone, so that no other can take it. It leaves the pivot out where that adds nothing:
 * `actors` through `film_actor`, and `usersAsFollowed` through `follows`.
 */
const pivotNames = (near: Link, far: Link): Pick<Relation, "name" | "fullName"> => {
  const pivot = near.child.name
  const toSame = far.parent === near.parent
  const short = camel(toSame ? `${far.parent.name} as ${roleOf(far)}` : far.parent.name)
  const known = [...wordsOf(near.parent.name), ...wordsOf(far.parent.name), "To", "Ha", "Has", "And"]
  const isImplied = toSame
    ? pascal(roleOf(far)).startsWith(singular(pivot))
    : wordsOf(pivot).every((word) => known.includes(word))
  return {
    name: isImplied ? short : `${short}Via${pivot}`,
    fullName: camel(`${far.parent.name} via ${pivot} ${foreignKey(near)} ${foreignKey(far)}`)
  }
}

/** A pivot is a table in which two foreign keys together are unique. */
const throughPivot = (near: Link, links: ReadonlyArray<Link>): Array<Relation> =>
  links
    .filter((far) => far !== near && far.child === near.child && isToKey(near) && isToKey(far))
    .filter((far) => isUnique(near.child, [...near.columns, ...far.columns]))
    .map((far) => ({
      ...pivotNames(near, far),
      code: callWith(
        "Relation.manyToMany",
        [far.parent.name],
        object([
          ["through", near.child.name],
          ["from", literal(foreignKey(near))],
          ["to", literal(foreignKey(far))]
        ])
      ),
      uses: [far.parent, near.child]
    }))

/** `undefined` for a table with no relations. A relation joins on one column, so a composite foreign key gives none. */
export const relationsFile = (project: Project, entity: Entity, all: ReadonlyArray<Link>): string | undefined => {
  const links = all.filter(({ columns }) => columns.length === 1)
  const incoming = links.filter(({ parent }) => parent === entity)
  const relations = [
    ...links.filter(({ child }) => child === entity).map(toParent),
    ...incoming.map((link) => toChildren(link, links)),
    ...incoming.flatMap((link) => throughPivot(link, links))
  ]
  if (relations.length === 0) return undefined
  // An included relation becomes a member of the row, beside its fields.
  const fields = new Set(entity.fields.values())
  const claim = distinct()
  const entries = relations.map(({ name: wanted, fullName, code }): Entry => {
    // Numbers would pass from one relation to another as the schema grows.
    const name = relations.filter((other) => other.name === wanted).length > 1 ? fullName : wanted
    return [claim(fields.has(name) || isReservedField(name) ? `${name}Relation` : name), code]
  })
  const used = [...new Set(relations.flatMap(({ uses }) => uses.map(({ name }) => name)))].toSorted()
  return file(
    [
      importLine(["Relation"], "effect-repository"),
      ...used.map((name) => importLine([name], importPath(project, `${name}.ts`)))
    ],
    statement(`export const ${camel(entity.model)}Relations = `, object(entries, { tall: true }))
  )
}
