/** `node listExports.ts SPECIFIER...` prints the names that each module has at run time, if it can be imported. */
const namesIn = (path: string, module: object): Array<string> =>
  Object.entries(module).flatMap(([name, value]) => [
    `${typeof value} ${path}.${name} at run time`,
    ...(value?.[Symbol.toStringTag] === "Module" ? namesIn(`${path}.${name}`, value) : [])
  ])

const modules: Record<string, Array<string>> = {}
for (const specifier of process.argv.slice(2)) {
  try {
    modules[specifier] = [`module ${specifier}`, ...namesIn(specifier, await import(specifier))]
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException
    if (code !== "ERR_PACKAGE_PATH_NOT_EXPORTED" && code !== "ERR_MODULE_NOT_FOUND") throw error
  }
}
console.log(JSON.stringify(modules))
