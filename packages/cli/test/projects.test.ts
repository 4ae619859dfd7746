import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { spawnSync } from "node:child_process"
import { join } from "node:path"
import { checkout, emptyFolder, sandbox } from "./support/sandbox.ts"

const database = "--database=sqlite:app.db"

/** A project that Node could not run by stripping its types. `status` is how it imports `src/domain/status.ts`. */
const projectWith = Effect.fnUntraced(function* (status: string, files: Record<string, string> = {}) {
  const project = yield* emptyFolder
  project.write("effect-repository.json", "{}")
  project.write("src/domain/index.ts", 'export * from "./status"')
  project.write(
    "src/domain/status.ts",
    `export enum Status { Draft = "draft", Live = "live" }
     export interface Unused {}
     export namespace Tables { export const posts = <string>"posts" }
     export class Clock { constructor(private readonly now: number) {} }
     export const same = <A>(value: A) => value`
  )
  project.write(
    "src/repositories/Posts.ts",
    `import { Schema } from "effect"
     import { Column } from "effect-repository"
     import * as Repository from "effect-repository/Repository"
     import { Status, Tables, Unused } from "${status}"
     export class Posts extends Repository.Service<Posts>()("Posts", {
       model: Schema.Struct({ id: Column.id, status: Schema.Literals([Status.Draft, Status.Live]) }),
       table: Tables.posts
     }) {}`
  )
  project.write(
    "src/repositories/index.ts",
    'import { Posts } from "./Posts.js"\nexport const RepositoriesLive = Posts.layer'
  )
  for (const [path, text] of Object.entries(files)) project.write(path, text)
  return project
})

const paths = '{ "compilerOptions": { /* aliases */ "paths": { "@/*": ["./src/*"], }, }, }'

it.live.each<[string, string, Record<string, string>?]>([
  [".js", "../domain/status.js"],
  ["no extension", "../domain/status"],
  ["a folder", "../domain"],
  ["paths", "@/domain/status.js", { "tsconfig.json": paths }],
  ["inherited paths", "@/domain", { "tsconfig.json": '{ "extends": "./base" }', "base.json": paths }],
  [
    "referenced paths",
    "@/domain/status",
    { "tsconfig.json": '{ "references": [{ "path": "./tsconfig.app.json" }] }', "tsconfig.app.json": paths }
  ],
  ["baseUrl", "domain/status", { "tsconfig.json": '{ "compilerOptions": { "baseUrl": "src" } }' }],
  ["subpath imports", "#domain/status", { "package.json": '{ "imports": { "#domain/*": "./src/domain/*.ts" } }' }],
  [
    "JSX",
    "../domain/mail",
    {
      "src/domain/mail.tsx":
        'export * from "./status"\n/** @jsxRuntime classic */\nexport const mail = () => <p>Hello</p>'
    }
  ],
  ["CommonJS", "../domain/status", { "package.json": '{ "type": "commonjs" }' }],
  ["a base that is not installed", "../domain/status", { "tsconfig.json": '{ "extends": "@acme/tsconfig" }' }]
])("a project loads with %s", ([, status, files]) =>
  Effect.gen(function* () {
    const project = yield* projectWith(status, files)
    project.write("posts.csv", "status\nLive\n")
    yield* project.ok("make:migration")
    yield* project.ok("migrate", database)
    yield* project.ok("import", "Posts", "posts.csv", database)
    expect((yield* project.ok("export", "Posts", database)).data).toBe("id,status\r\n1,live\r\n")
  })
)

it.live("the real process shares the library with the project under a custom export condition", () =>
  Effect.gen(function* () {
    const project = yield* projectWith("../domain/status.js")
    const args = ["--conditions=effect-repository-source", join(checkout, "packages/cli/src/bin.ts"), "make:migration"]
    const { stdout, stderr } = spawnSync(process.execPath, args, { cwd: project.root, encoding: "utf8" })
    expect(stderr + stdout).toMatch(/^created .*create_posts/)
  })
)

it.live("an import that leads nowhere is named, with the file that has it", () =>
  Effect.gen(function* () {
    const project = yield* projectWith("../domain/stats")
    expect(yield* project.fails(1, "make:migration")).toBe(
      "error: Cannot load src/repositories/Posts.ts: Cannot find module '../domain/stats', imported by src/repositories/Posts.ts"
    )
  })
)

const options = (compilerOptions: object) => ({ "tsconfig.json": JSON.stringify({ compilerOptions }) })

it.live.each<[string, Record<string, string>, string]>([
  ["NodeNext", options({ module: "NodeNext" }), ".js"],
  ["a bundler", options({ module: "ESNext", moduleResolution: "Bundler" }), ""],
  ["rewritten extensions", options({ module: "NodeNext", rewriteRelativeImportExtensions: true }), ".ts"],
  ["its own imports", { ...options({ module: "Preserve" }), "src/main.ts": 'import {\n a\n} from "./a.js"' }, ".js"],
  [
    "imports of TypeScript only",
    { "src/main.ts": 'import "./a.css"\nimport "./b.ts"\nimport "./a.css"', "src/a.css": "" },
    ".ts"
  ]
])("generated imports follow a project with %s", ([, files, extension]) =>
  Effect.gen(function* () {
    const project = yield* emptyFolder
    for (const [path, text] of Object.entries(files)) project.write(path, text)
    yield* project.ok("init")
    yield* project.ok("make:repository", "Authors")
    yield* project.ok("make:pipe", "Slugify")
    yield* project.ok("make:criteria", "Living", "--repository", "Authors")
    const generated = project.files().filter((path) => !(path in files))
    const imports = generated.flatMap((path) => [...project.read(path).matchAll(/from "\.[./\w]*\/\w+(.*)"/g)])
    expect(imports.length).toBeGreaterThan(6)
    expect(new Set(imports.map(([, ending]) => ending))).toEqual(new Set([extension]))
  })
)

it.live.each(["AuthorsRepository", "AuthorRepository", "author-repo"])("%s is for Author and authors", (name) =>
  Effect.gen(function* () {
    const project = yield* sandbox
    yield* project.ok("make:repository", name)
    const text = project.read(`src/repositories/${project.files("src/repositories")[0]}`)
    expect(text).toContain("class Author extends Model.Class")
    expect(text).toContain('table: "authors"')
  })
)

it.live("a libSQL file is migrated and read", () =>
  Effect.gen(function* () {
    const project = yield* projectWith("../domain/status")
    yield* project.ok("make:migration")
    yield* project.ok("migrate", "--database=libsql:my data.db")
    expect(project.has("my data.db")).toBe(true)
    expect((yield* project.ok("export", "Posts", "--database=libsql:my data.db")).data).toBe("id,status\r\n")
  })
)
