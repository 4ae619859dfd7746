/** The tests that generators write. Each passes as it is, and shows where the user's own cases go. */
import { join } from "node:path"
import type { File } from "../project/files.ts"
import { importPath, type Project } from "../project/project.ts"
import { constant } from "./names.ts"
import { layerName, providerOf } from "./provider.ts"
import { file, importLine } from "./source.ts"

const from = (project: Project, name: string, path: string): string =>
  importLine([name], importPath(project, path, project.tests))

const onMemory = (project: Project, repository: string, kit: ReadonlyArray<string>): Array<string> => [
  importLine(["describe", "expect", "it"], "@effect/vitest"),
  importLine(["Effect", "Layer"], "effect"),
  importLine(["MemoryStore"], "effect-repository/memory"),
  importLine(kit, "effect-repository/testing"),
  from(project, repository, join(project.repositories, `${repository}.ts`)),
  from(project, layerName, providerOf(project))
]

const testLayer = `const TestLive = ${layerName}.pipe(Layer.provideMerge(MemoryStore.layer))`

/** With `scoped`, the case runs as a new tenant of that repository. */
const testCase = (
  title: string,
  scoped: string | undefined,
  lines: ReadonlyArray<string>
): string => `  it.effect("${title}", () =>
    Effect.gen(function* () {
${lines.map((line) => line && `      ${line}`).join("\n")}
    }).pipe(${scoped === undefined ? "" : `Factory.withTenant(${scoped}), `}Effect.provide(TestLive))
  )`

export const repositoryTest = (project: Project, name: string, softDeletes: boolean, tenants: boolean): File => {
  const scoped = tenants ? name : undefined
  const service = constant(name, "Repository")
  const arrange = [`const ${service} = yield* ${name}`, `const row = yield* Factory.make(${name}).create()`, ""]
  const stores = testCase("stores a row and reads it back", scoped, [
    ...arrange,
    `expect(yield* ${service}.get(row.id)).toEqual(row)`
  ])
  const remove = `yield* ${service}.delete(row)`
  const deletes = softDeletes
    ? testCase("moves a row to the trash and restores it", scoped, [
        ...arrange,
        remove,
        `yield* assertSoftDeleted(${name}, row)`,
        "",
        `yield* ${service}.restore(row)`,
        `yield* assertHas(${name}, { id: row.id })`
      ])
    : testCase("deletes a row", scoped, [...arrange, remove, `yield* assertMissing(${name}, { id: row.id })`])
  const kit = softDeletes ? ["assertHas", "assertSoftDeleted", "Factory"] : ["assertMissing", "Factory"]
  return {
    path: join(project.tests, `${name}.test.ts`),
    text: file(onMemory(project, name, kit), testLayer, `describe("${name}", () => {\n${stores}\n\n${deletes}\n})`)
  }
}

export const pipeTest = (project: Project, name: string, path: string, input: string): File => ({
  path: join(project.tests, `${name}.pipe.test.ts`),
  text: file(
    [importLine(["expect", "it"], "@effect/vitest"), importLine(["Effect"], "effect"), from(project, name, path)],
    `it.effect("${name} passes the ${input} on", () =>
  Effect.gen(function* () {
    const ${input} = {}
    // A pipe is a function of the rest of the stack. This stack gives back what reaches it.
    const result = yield* ${name}((input) => Effect.succeed(input))(${input})

    expect(result).toEqual(${input})
  })
)`
  )
})

export const criteriaTest = (
  project: Project,
  name: string,
  path: string,
  repository: string,
  tenants: boolean
): File => {
  const service = constant(repository, "Repository")
  const matches = testCase("matches the rows that it should", tenants ? repository : undefined, [
    `const ${service} = yield* ${repository}`,
    `const row = yield* Factory.make(${repository}).create()`,
    "",
    `expect(yield* ${service}.where(${name}()).all()).toEqual([row])`
  ])
  return {
    path: join(project.tests, `${name}.criteria.test.ts`),
    text: file(
      onMemory(project, repository, ["Factory"]).toSpliced(4, 0, from(project, name, path)),
      testLayer,
      `describe("${name}", () => {\n${matches}\n})`
    )
  }
}
