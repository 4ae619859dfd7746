/** Builds and packs the package, from the working tree or from a commit. */
import { execFileSync } from "node:child_process"
import { cpSync, existsSync, mkdtempSync, rmSync, symlinkSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"

export const root: string = join(import.meta.dirname, "..", "..")
const tarballs = join(root, ".scratch", "released")

/** Writes these paths of a commit into a folder, or all of its files if none is given. */
export const checkOut = (commit: string, folder: string, ...paths: ReadonlyArray<string>): void => {
  const input = execFileSync("git", ["archive", commit, ...paths], { cwd: root, maxBuffer: 2 ** 30 })
  execFileSync("tar", ["-x", "-C", folder], { input })
}

/** Builds in a folder of its own, since the linter would read a `dist` that was left beside the source. */
const pack = (tarball: string, fill: (folder: string) => void): string => {
  const cwd = mkdtempSync(join(tmpdir(), "effect-repository-build-"))
  try {
    fill(cwd)
    symlinkSync(join(root, "node_modules"), join(cwd, "node_modules"), "junction")
    execFileSync("npm", ["run", "--silent", "build"], { cwd, stdio: "inherit" })
    const output = execFileSync("npm", ["pack", "--silent", "--ignore-scripts"], { cwd, encoding: "utf8" })
    cpSync(join(cwd, output.trim().split("\n").at(-1)!), tarball)
    return tarball
  } finally {
    rmSync(cwd, { recursive: true })
  }
}

export const packWorkingTree = (): string =>
  pack(join(tarballs, "current.tgz"), (folder) => {
    const listing = ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for (const path of execFileSync("git", listing, { cwd: root, encoding: "utf8" }).split("\0")) {
      if (path !== "" && existsSync(join(root, path))) cpSync(join(root, path), join(folder, path))
    }
  })

/** A commit does not change, so its tarball is kept for the next run. */
export const packRelease = (commit: string): string => {
  const tarball = join(tarballs, `${commit}.tgz`)
  return existsSync(tarball) ? tarball : pack(tarball, (folder) => checkOut(commit, folder))
}
