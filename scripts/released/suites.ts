/** A release's own code, compiled and tested as a user's program that depends on today's package. */
import assert from "node:assert/strict"
import { spawnSync } from "node:child_process"
import { copyFileSync } from "node:fs"
import { join } from "node:path"
import type { Project } from "../cli/project.ts"
import { checkOut } from "./tarballs.ts"
import type { Upgrade } from "./upgrade.ts"

const withReleasedFiles = (upgrade: Upgrade, ...paths: ReadonlyArray<string>): Project => {
  const project = upgrade.project("current")
  checkOut(upgrade.commit, project.root, "tsconfig.base.json", "test/support", ...paths)
  return project
}

const compileAndTest = (project: Project, folders: ReadonlyArray<string>): void => {
  const compilerOptions = { noEmit: true, declaration: false, rootDir: "." }
  project.write("tsconfig.json", JSON.stringify({ extends: "./tsconfig.base.json", compilerOptions, include: folders }))
  project.run("tsc")

  const test = {
    include: folders.map((folder) => `${folder}/**/*.test.ts`),
    globalSetup: "test/support/setup.ts",
    testTimeout: 120_000,
    hookTimeout: 120_000,
    execArgv: ["--no-warnings"]
  }
  project.write("vitest.config.js", `export default ${JSON.stringify({ test })}`)
  const { status } = spawnSync("vitest", ["run", "--reporter=dot"], {
    cwd: project.root,
    env: project.env,
    stdio: "inherit"
  })
  assert.ok(status === 0, "The tests above failed")
}

const suiteOn = (store: string): string => `packages/${store}/test/conformance.test.ts`

const useReleasedSuite = (project: Project, test: string): void =>
  project.edit(test, '"effect-repository/testing"', '"../../testing/src/index.ts"')

export const checkExamples = (upgrade: Upgrade): void => {
  const project = withReleasedFiles(upgrade, "examples")
  // That condition leads to the library's source, which a tarball does not hold.
  project.edit("examples/bookshop/test/server.test.ts", '"--conditions=effect-repository-source", ', "")
  compileAndTest(project, ["examples"])
}

/** The release's memory store stands for a store that a user wrote. It passes the suite of that time, and today's. */
export const checkOwnStore = (upgrade: Upgrade): void => {
  const project = withReleasedFiles(upgrade, "packages/memory/src", "packages/testing/src", suiteOn("memory"))
  project.edit(suiteOn("memory"), '"effect-repository/memory"', '"../src/index.ts"')
  const copy = "packages/memory/test/releasedSuite.test.ts"
  copyFileSync(join(project.root, suiteOn("memory")), join(project.root, copy))
  useReleasedSuite(project, copy)
  compileAndTest(project, ["packages"])
}

/** The release's conformance suite passes on each of today's stores. */
export const checkConformance = (upgrade: Upgrade): void => {
  const tests = ["memory", "sql", "http"].map(suiteOn)
  const project = withReleasedFiles(upgrade, "packages/testing/src", "packages/http/test/serve.ts", ...tests)
  for (const test of tests) useReleasedSuite(project, test)
  compileAndTest(project, ["packages"])
}
