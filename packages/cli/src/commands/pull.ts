/** `pull`: repositories from an existing database. */
import { Effect, Option } from "effect"
import { Command, Flag } from "effect/cli"
import { join } from "node:path"
import { progressTable, recordTable } from "#migrations"
import type { Table } from "../internal/catalog/catalog.ts"
import { live } from "../internal/catalog/read.ts"
import { connect, requiredDatabase } from "../internal/database.ts"
import { failure, usageError } from "../internal/failure.ts"
import { registration } from "../internal/generate/provider.ts"
import { repositoryFile } from "../internal/generate/repository.ts"
import { remark } from "../internal/output.ts"
import { type File, writeFiles } from "../internal/project/files.ts"
import { currentProject, exists } from "../internal/project/project.ts"
import { blueprintOf } from "../internal/pull/blueprint.ts"
import { type Entity, entitiesOf } from "../internal/pull/entities.ts"
import { formatsOf } from "../internal/pull/formats.ts"
import { linksOf } from "../internal/pull/links.ts"
import { relationsFile } from "../internal/pull/relations.ts"
import * as flags from "./flags.ts"
import type { Subcommand } from "./subcommand.ts"

const ownTables = [recordTable, progressTable]

const obstacleOf = ({ table, key, keyIsUnique }: Entity, isWanted: (view: Table) => boolean): string | undefined => {
  if (table.isView && !isWanted(table))
    return `${table.name} is a view, and is left out; --views gives it a read-only repository`
  if (table.partitionOf && !keyIsUnique)
    return `${table.name} is read through ${table.partitionOf}, which it inherits from; it is left out`
  return key.length === 0 ? `${table.name} has no key and no required column; it is left out` : undefined
}

export const pull: Subcommand<"pull"> = Command.make(
  "pull",
  {
    out: flags.text("out", "DIR", "Where to write; the folder of repositories by default"),
    tables: flags.repeated("table", "NAME", "Only this table; may be repeated"),
    schema: flags.text("schema", "NAME", "Read this schema, and name it in each repository"),
    views: flags.toggle("views", "Write a read-only repository for each view too"),
    bigint: Flag.Literals("bigint", ["bigint", "number"]).pipe(
      Flag.withDescription("The type of 64-bit integers; number cannot read a value past 2^53"),
      Flag.withDefault("bigint" as const)
    ),
    database: flags.database,
    force: flags.force
  },
  Effect.fnUntraced(function* (input) {
    const project = yield* currentProject(input.out)
    const database = yield* requiredDatabase(project, input.database)
    const { tables, survey } = yield* Effect.provide(live, yield* connect(database))
    const declared = (yield* tables(Option.getOrUndefined(input.schema))).filter(
      ({ name }) => !ownTables.includes(name)
    )
    const isWanted = (view: Table) => input.views || input.tables.includes(view.name)
    const found = yield* Effect.forEach(declared, (table) =>
      table.isView && !isWanted(table)
        ? Effect.succeed(table)
        : Effect.catch(survey(table), ({ message }) => Effect.as(remark(`note: ${message}`), table))
    )
    // Tables name their repositories first, so that a new view renames none.
    const all = entitiesOf(found.toSorted((a, b) => +a.isView - +b.isView))
    const unknown = input.tables.find((name) => all.every(({ table }) => table.name !== name))
    if (unknown !== undefined) return yield* usageError(`${database.label} has no table "${unknown}"`)

    const asked = all.filter(({ table }) => input.tables.length === 0 || input.tables.includes(table.name))
    const usable = all.filter((entity) => obstacleOf(entity, isWanted) === undefined)
    const chosen = usable.filter((entity) => asked.includes(entity))
    for (const obstacle of asked.flatMap((entity) => obstacleOf(entity, isWanted) ?? []))
      yield* remark(`note: ${obstacle}`)
    if (chosen.length === 0) return yield* failure(`${database.label} has no tables to pull`)

    const pathOf = (entity: Entity, suffix = "") => join(project.repositories, `${entity.name}${suffix}.ts`)
    // A table from an earlier pull can be referred to as well.
    const links = linksOf(
      yield* Effect.filter(usable, (entity) =>
        chosen.includes(entity) ? Effect.succeed(true) : exists(pathOf(entity))
      )
    )
    const options = { links, bigint: input.bigint, qualified: Option.isSome(input.schema), formatOf: formatsOf(found) }
    const plans = chosen.map((entity) => ({ entity, ...blueprintOf(entity, options) }))
    const files = plans.flatMap(({ entity, blueprint }): Array<File> => {
      const relations = relationsFile(project, entity, links)
      const repository = { path: pathOf(entity), text: repositoryFile(project, blueprint) }
      return relations === undefined
        ? [repository]
        : [repository, { path: pathOf(entity, ".relations"), text: relations }]
    })
    const names = chosen.map(({ name }) => name)
    yield* writeFiles(project, [...files, ...(yield* registration(project, names))], input)
    for (const note of plans.flatMap(({ notes }) => notes)) yield* remark(`note: ${note}`)
  }, Effect.scoped)
).pipe(
  Command.withDescription("Write a model, a repository and relations for each table of an existing database"),
  Command.withExamples([{ command: "effect-repository pull --database postgres://localhost/shop --out src/shop" }])
)
