import { expect, it } from "@effect/vitest"
import { execFileSync } from "node:child_process"

const listing = `
  import { registerHooks } from "node:module"
  const seen = new Set()
  registerHooks({ resolve: (specifier, context, next) => (seen.add(specifier), next(specifier, context)) })
  await import("effect-repository/testing")
  console.log(JSON.stringify([...seen].filter((specifier) => !specifier.startsWith("."))))
`

it("loads no test runner and no SQL driver", () => {
  const options = ["--conditions=effect-repository-source", "--no-warnings", "--input-type=module", "--eval", listing]
  const loaded: Array<string> = JSON.parse(execFileSync(process.execPath, options, { encoding: "utf8" }))
  expect(loaded).toContain("effect")
  expect(loaded.filter((name) => !/^(effect|effect-repository)(\/|$)|^node:(assert|util)/.test(name))).toEqual([])
})
