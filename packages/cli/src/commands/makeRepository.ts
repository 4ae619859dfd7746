/** `make:repository`: a model, its repository and a test. */
import { Effect, Option } from "effect"
import { Command } from "effect/cli"
import { join } from "node:path"
import { usageError } from "../internal/failure.ts"
import { parseFields } from "../internal/generate/fields.ts"
import { className, isReservedClass, modelName, snake, tableName } from "../internal/generate/names.ts"
import { registration } from "../internal/generate/provider.ts"
import { type Field, type Reference, repositoryFile } from "../internal/generate/repository.ts"
import { hasTenants, tenantFieldIn } from "../internal/generate/tenants.ts"
import { repositoryTest } from "../internal/generate/tests.ts"
import { writeFiles } from "../internal/project/files.ts"
import { repositoryPath } from "../internal/project/modules.ts"
import { currentProject } from "../internal/project/project.ts"
import * as flags from "./flags.ts"
import type { Subcommand } from "./subcommand.ts"

const managed = (name: string): Field => ({ name, schema: `Column.${name}` })

export const makeRepository: Subcommand<"make:repository"> = Command.make(
  "make:repository",
  {
    name: flags.name("Books"),
    fields: flags.text("fields", "LIST", "Each as name:type, then ? if nullable, and modifiers such as :unique"),
    softDeletes: flags.toggle("soft-deletes", "Add deletedAt, so that a delete moves the row to the trash"),
    tenant: flags.text("tenant", "FIELD", "Scope the repository to the tenant in this field of --fields"),
    table: flags.text("table", "NAME", "The table; the name in snake_case by default"),
    force: flags.force
  },
  Effect.fnUntraced(function* (input) {
    const project = yield* currentProject()
    const name = className(input.name)
    if (isReservedClass(name))
      return yield* usageError(`${name} is a name that the generated code uses; choose another`)
    const table = Option.getOrElse(input.table, () => tableName(name))
    if (table === "") return yield* usageError("--table needs a name")
    const given = yield* parseFields(Option.getOrElse(input.fields, () => ""))
    const times = ["createdAt", "updatedAt", ...(input.softDeletes ? ["deletedAt"] : [])]
    const fields = [managed("id"), ...given, ...times.map(managed)]
    const columns = fields.map((field) => snake(field.name))
    const twice = fields.find((_, i) => columns.indexOf(columns[i]) < i)
    if (twice !== undefined) {
      return yield* usageError(
        `--fields: "${twice.name}" would be there twice; the model gets id, ${times.join(", ")} unasked`
      )
    }

    const tenant = Option.isSome(input.tenant) ? yield* tenantFieldIn(given, input.tenant.value) : undefined
    if (tenant !== undefined && [name, ...given.map((field) => field.references)].includes("Tenant")) {
      return yield* usageError("--tenant imports Tenant, so a repository in this file cannot have that name")
    }
    const model = modelName(name)

    const references: Array<Reference> = []
    for (const { name: field, references: to } of given) {
      if (to === undefined) continue
      if (to !== name) yield* repositoryPath(project, to)
      references.push({ under: field, fields: [field], to, onDelete: "restrict", lazy: false })
    }
    const text = repositoryFile(project, {
      name,
      model: tenant !== undefined && model === "Tenant" ? "TenantRow" : model,
      table,
      fields,
      key: ["id"],
      unique: given.filter(({ unique }) => unique).map((field) => [...new Set([tenant ?? field.name, field.name])]),
      indexes: given.filter(({ index }) => index).map((field) => [field.name]),
      references,
      tenant
    })
    const files = [
      { path: join(project.repositories, `${name}.ts`), text },
      repositoryTest(project, name, input.softDeletes, tenant !== undefined || (yield* hasTenants(project))),
      ...(yield* registration(project, [name]))
    ]
    yield* writeFiles(project, files, input)
  })
).pipe(
  Command.withDescription("Write a model, its repository and a test, and bind its Layer"),
  Command.withExamples([
    { command: 'effect-repository make:repository Books --fields "title:string,price:decimal,authorId:int?"' },
    { command: 'effect-repository make:repository Reviews --fields "bookId:int:references(Books),stars:int"' }
  ])
)
