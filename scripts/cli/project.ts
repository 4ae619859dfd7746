/** A user's project under the system's temporary folder, driven through real processes. */
import assert from "node:assert/strict"
import { spawnSync } from "node:child_process"
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { delimiter, dirname, join } from "node:path"

interface Output {
  readonly stdout: string
  readonly stderr: string
}

const lockFile = join(import.meta.dirname, "../../package-lock.json")
const locked: Record<string, { version: string } | undefined> = JSON.parse(readFileSync(lockFile, "utf8")).packages

export class Project {
  readonly root: string
  readonly env: NodeJS.ProcessEnv
  constructor(root: string, env: NodeJS.ProcessEnv) {
    this.root = root
    this.env = env
  }

  static empty(): Project {
    const root = mkdtempSync(join(tmpdir(), "effect-repository-cli-"))
    const { NODE_OPTIONS: _options, DATABASE_URL: _url, FORCE_COLOR: _colour, ...env } = process.env
    const PATH = [join(root, "node_modules/.bin"), dirname(process.execPath), env.PATH].join(delimiter)
    return new Project(root, { ...env, PATH, NO_COLOR: "1" })
  }

  with(env: NodeJS.ProcessEnv): Project {
    return new Project(this.root, { ...this.env, ...env })
  }

  private exit(code: number, command: string, args: ReadonlyArray<string>): Output {
    const { status, stdout, stderr, error } = spawnSync(command, args, {
      cwd: this.root,
      env: this.env,
      encoding: "utf8",
      timeout: 300_000
    })
    assert.equal(status, code, `${command} ${args.join(" ")} exited with ${status}\n${error ?? stdout + stderr}`)
    return { stdout, stderr }
  }

  run(command: string, ...args: ReadonlyArray<string>): Output {
    return this.exit(0, command, args)
  }

  cli(...args: ReadonlyArray<string>): Output {
    return this.run("effect-repository", ...args)
  }

  /** The command fails with one line, and no stack trace. */
  refuses(message: RegExp, ...args: ReadonlyArray<string>): Output {
    const output = this.exit(1, "effect-repository", args)
    assert.match(output.stderr, /^error: .*\n$/)
    assert.match(output.stderr, message)
    return output
  }

  /** At the versions that this package is tested with. */
  install(...names: ReadonlyArray<string>): void {
    const specs = names.map((name) => {
      const version = locked[`node_modules/${name}`]?.version
      return version === undefined ? name : `${name}@${version}`
    })
    this.run("npm", "install", "--prefer-offline", "--no-audit", "--no-fund", "--ignore-scripts", ...specs)
  }

  write(path: string, text: string): void {
    writeFileSync(join(this.root, path), text)
  }

  edit(path: string, before: string, after: string): void {
    const text = readFileSync(join(this.root, path), "utf8")
    assert.ok(text.includes(before), `${path} lacks ${before}`)
    this.write(path, text.replace(before, after))
  }

  remove(): void {
    rmSync(this.root, { recursive: true })
  }
}
