/** Builds and packs the package, from the working tree or from a commit. */
import { execFileSync } from "node:child_process"
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"

export const root: string = join(import.meta.dirname, "..", "..")
const tarballs = join(root, ".scratch", "released")

/** Writes these paths of a commit into a folder, or all of its files if none is given. */
export const checkOut = (commit: string, folder: string, ...paths: ReadonlyArray<string>): void => {
  const input = execFileSync("git", ["archive", commit, ...paths], { cwd: root, maxBuffer: 2 ** 30 })
  execFileSync("tar", ["-x", "-C", folder], { input })
}

const pack = (cwd: string, tarball: string): string => {
  mkdirSync(tarballs, { recursive: true })
  execFileSync("npm", ["run", "--silent", "build"], { cwd, stdio: "inherit" })
  const args = ["pack", "--silent", "--ignore-scripts", "--pack-destination", tarballs]
  const name = execFileSync("npm", args, { cwd, encoding: "utf8" }).trim().split("\n").at(-1)!
  renameSync(join(tarballs, name), tarball)
  return tarball
}

export const packWorkingTree = (): string => pack(root, join(tarballs, "current.tgz"))

/** A commit does not change, so its tarball is kept for the next run. */
export const packRelease = (commit: string): string => {
  const tarball = join(tarballs, `${commit}.tgz`)
  if (existsSync(tarball)) return tarball
  const folder = mkdtempSync(join(tmpdir(), "effect-repository-release-"))
  try {
    checkOut(commit, folder)
    symlinkSync(join(root, "node_modules"), join(folder, "node_modules"), "junction")
    return pack(folder, tarball)
  } finally {
    rmSync(folder, { recursive: true })
  }
}
