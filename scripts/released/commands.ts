/** Every command, flag and choice that a release's `--help` shows is still there. */
import assert from "node:assert/strict"
import type { Project } from "../cli/project.ts"
import type { Upgrade } from "./upgrade.ts"

const section = (help: string, title: string): Array<string> =>
  new RegExp(`^${title}\\n((?: .*\\n)+)`, "m").exec(`${help}\n`)?.[1].trim().split(/\n +/) ?? []

const commandsOf = (project: Project): Array<string> =>
  section(project.cli("--help").stdout, "SUBCOMMANDS").map((line) => line.split(/[ ,]/)[0])

const usageOf = (project: Project, command: string): Array<string> => {
  const help = project.cli(command, "--help").stdout
  const flags = section(help, "FLAGS").flatMap((line) => {
    const [usage] = line.split(/ {2,}/)
    const value = / [^-]/.test(usage) ? " VALUE" : ""
    const choices = /\(choices: (.*)\)$/.exec(line)?.[1].split(", ") ?? []
    const names = usage.match(/(?<=^| )--?\w[\w-]*/g) ?? []
    return names.flatMap((name) => [`${name}${value}`, ...choices.map((choice) => `${name} ${choice}`)])
  })
  const positions = section(help, "ARGUMENTS").map((_, index) => `argument ${index + 1}`)
  return [...flags, ...positions].map((item) => `${command} ${item}`)
}

export const checkCommands = (upgrade: Upgrade): void => {
  const [released, current] = [upgrade.project("released"), upgrade.project("current")]
  const commands = commandsOf(released)
  const promised = [...commands, ...commands.flatMap((command) => usageOf(released, command))]
  assert.ok(promised.includes("import --on-error skip"), "The release's help was not read")

  const remaining = commandsOf(current).filter((command) => commands.includes(command))
  const offered = new Set([...remaining, ...remaining.flatMap((command) => usageOf(current, command))])
  const gone = promised.filter((item) => !offered.has(item))
  assert.ok(gone.length === 0, gone.map((item) => `${item} is gone`).join("\n"))
  console.log(`${commands.length} commands remain, with ${promised.length - commands.length} flags and choices.`)
}
