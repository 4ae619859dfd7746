/** Finds the links of a page that lead to no file, or to no heading. Links to other sites are not followed. */
import { existsSync, readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { lineAt, proseOf } from "./markdown.ts"

/** As GitHub names them. */
const anchorsOf = (path: string): Array<string> =>
  Array.from(proseOf(readFileSync(path, "utf8")).matchAll(/^#+ (.*)$/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-")
  )

export const brokenLinks = (root: string, page: string): Array<string> => {
  const prose = proseOf(readFileSync(join(root, page), "utf8")).replace(/`[^`\n]*`/g, "code")
  return Array.from(prose.matchAll(/\]\((?![a-z]+:)([^)#]*)(?:#([^)]*))?\)/g)).flatMap((match) => {
    const [, file, anchor] = match
    const target = join(root, file === "" ? page : join(dirname(page), file))
    const place = `${page}:${lineAt(prose, match.index)}`
    if (!existsSync(target)) return [`${place}: there is no ${file}`]
    if (anchor === undefined || anchorsOf(target).includes(anchor)) return []
    return [`${place}: ${file || "this page"} has no heading #${anchor}`]
  })
}
