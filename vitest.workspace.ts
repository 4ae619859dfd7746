import { existsSync, readdirSync } from "node:fs"
import type { TestProjectInlineConfiguration } from "vitest/config"

const foldersIn = (parent: string): Array<string> => readdirSync(parent).map((name) => `${parent}/${name}`)

// Tests import the library by its public name, and this condition points that at the source.
const conditions = ["effect-repository-source", "node"]

/** One project for each package and example, and one for the tests of the package as a whole. */
export const projects: Array<TestProjectInlineConfiguration> = [...foldersIn("packages"), ...foldersIn("examples"), "."]
  .filter((folder) => existsSync(`${folder}/test`))
  .map((folder) => ({
    ssr: { resolve: { conditions } },
    test: {
      name: folder === "." ? "package" : folder.split("/")[1],
      include: [`${folder}/test/**/*.test.ts`],
      testTimeout: 120_000,
      hookTimeout: 120_000,
      execArgv: ["--no-warnings"]
    }
  }))
