/** Users' projects, each with a released version of the package or with today's. */
import { execFileSync } from "node:child_process"
import { chmodSync, cpSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs"
import { join } from "node:path"
import { Project } from "../cli/project.ts"
import { root } from "./tarballs.ts"

export type Version = "released" | "current"

export class Upgrade {
  readonly commit: string
  private readonly tarballs: Record<Version, string>
  private readonly projects: Array<Project> = []

  constructor(commit: string, tarballs: Record<Version, string>) {
    this.commit = commit
    this.tarballs = tarballs
  }

  /** An empty project. Its other dependencies are links to this repository's, so that nothing is downloaded. */
  project(version: Version): Project {
    const project = Project.empty()
    this.projects.push(project)
    project.write("package.json", JSON.stringify({ private: true, type: "module" }))
    mkdirSync(join(project.root, "node_modules", ".bin"), { recursive: true })
    const packages = readdirSync(join(root, "node_modules")).filter((name) => !name.startsWith("."))
    for (const name of [...packages, ".bin/tsc", ".bin/vitest"]) {
      symlinkSync(join(root, "node_modules", name), join(project.root, "node_modules", name))
    }
    this.install(project, version)
    return project
  }

  /** A project that holds the files of `programs/`. */
  projectWithPrograms(version: Version): Project {
    const project = this.project(version)
    cpSync(join(import.meta.dirname, "programs"), project.root, { recursive: true })
    return project.with({ NODE_NO_WARNINGS: "1" })
  }

  /** Replaces the version that the project has. */
  install(project: Project, version: Version): void {
    const folder = join(project.root, "node_modules", "effect-repository")
    const link = join(project.root, "node_modules", ".bin", "effect-repository")
    for (const path of [folder, link]) rmSync(path, { recursive: true, force: true })
    mkdirSync(folder)
    execFileSync("tar", ["-xzf", this.tarballs[version], "-C", folder, "--strip-components=1"])
    const bin = join(folder, JSON.parse(readFileSync(join(folder, "package.json"), "utf8")).bin["effect-repository"])
    chmodSync(bin, 0o755)
    symlinkSync(bin, link)
  }

  removeProjects(): void {
    for (const project of this.projects.splice(0)) project.remove()
  }
}
