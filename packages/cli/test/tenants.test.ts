/** Generators in a project that has tenants. */
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { spawnSync } from "node:child_process"
import { join } from "node:path"
import { checkout, sandbox } from "./support/sandbox.ts"

const config = `const conditions = ["effect-repository-source"]
export default { resolve: { conditions }, ssr: { resolve: { conditions } }, test: { isolate: false, maxWorkers: 1 } }`

it.live("the tests pass as they are written, for a scoped repository and for its child", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    yield* project.ok("make:repository", "Clinics")
    expect(project.read("test/Clinics.test.ts")).not.toContain("withTenant")
    const fields = "clinicId:int:references(Clinics),chip:string:unique"
    yield* project.ok("make:repository", "Pets", "--fields", fields, "--tenant", "clinicId", "--soft-deletes")
    expect(project.read("src/repositories/Pets.ts")).toContain('scope: Tenant.scope("clinicId")')
    expect(project.read("src/repositories/Pets.ts")).toContain('unique: [["clinicId", "chip"]]')
    yield* project.ok("make:repository", "Vaccinations", "--fields", "petId:int:references(Pets)")
    yield* project.ok("make:criteria", "Young", "--repository", "Pets")

    project.write("vitest.config.js", config)
    const vitest = [join(checkout, "node_modules/vitest/vitest.mjs"), "run", "--reporter=json", "--outputFile=out.json"]
    const { stderr } = spawnSync(process.execPath, vitest, { cwd: project.root, encoding: "utf8" })
    expect(JSON.parse(project.read("out.json")), stderr).toMatchObject({ numPassedTests: 7, success: true })
  })
)

it.live("--tenant needs a field that can hold one", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    const make = (fields: string) => project.fails(2, "make:repository", "Pets", "--fields", fields, "--tenant", "shop")
    expect(yield* make("name:string")).toContain("as in shop:int")
    for (const fields of ["shop:int?", "shop:boolean"]) expect(yield* make(fields)).toContain("must be an int")
    expect(project.has("src/repositories/Pets.ts")).toBe(false)
  })
)
