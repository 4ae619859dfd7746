/** Asks TypeScript's language server about a file, as an editor does. */
import { spawn } from "node:child_process"
import { once } from "node:events"
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { pathToFileURL } from "node:url"

const root = join(import.meta.dirname, "..", "..")

interface Message {
  readonly id?: number | string
  readonly method?: string
  readonly result?: unknown
  readonly error?: { readonly message: string }
}

export interface OpenFile {
  /** The code in the hover of the place, without its documentation. Both count from 0. */
  readonly hover: (line: number, character: number) => Promise<string>
  /** The compiler's errors, by line. */
  readonly errors: () => Promise<Array<{ readonly line: number; readonly message: string }>>
  readonly close: () => Promise<void>
}

export const openFile = async (text: string): Promise<OpenFile> => {
  // Inside the package, so that "effect-repository" resolves.
  mkdirSync(join(root, ".scratch"), { recursive: true })
  const folder = mkdtempSync(join(root, ".scratch", "editor-"))
  const config = { extends: "../../tsconfig.json", compilerOptions: { noUnusedLocals: false }, include: ["."] }
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify(config))
  writeFileSync(join(folder, "main.ts"), text)
  const uri = pathToFileURL(join(folder, "main.ts")).href

  const server = spawn(process.execPath, [join(root, "node_modules/typescript/bin/tsc"), "--lsp", "--stdio"], {
    stdio: ["pipe", "pipe", "ignore"]
  })
  const send = (message: object) => {
    const body = JSON.stringify({ jsonrpc: "2.0", ...message })
    server.stdin.write(`Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`)
  }
  const waiting: Array<(message: Message) => void> = []
  let unread = Buffer.alloc(0)
  server.stdout.on("data", (chunk: Buffer) => {
    unread = Buffer.concat([unread, chunk])
    for (let start; (start = unread.indexOf("\r\n\r\n") + 4) > 3;) {
      const end = start + Number(/Content-Length: (\d+)/.exec(unread.toString("latin1", 0, start))![1])
      if (unread.length < end) return
      const message: Message = JSON.parse(unread.toString("utf8", start, end))
      unread = unread.subarray(end)
      if (message.method === undefined) waiting[message.id as number](message)
      else if (message.id !== undefined) send({ id: message.id, result: null })
    }
  })
  const request = <A>(method: string, params?: object) =>
    new Promise<A>((resolve, reject) => {
      send({ id: waiting.length, method, params })
      waiting.push(({ result, error }) => (error ? reject(new Error(error.message)) : resolve(result as A)))
    })

  const capabilities = { textDocument: { hover: { contentFormat: ["markdown"] } } }
  await request("initialize", { processId: process.pid, rootUri: pathToFileURL(folder).href, capabilities })
  send({ method: "initialized", params: {} })
  send({
    method: "textDocument/didOpen",
    params: { textDocument: { uri, languageId: "typescript", version: 1, text } }
  })
  const textDocument = { uri }
  return {
    hover: async (line, character) => {
      type Hover = { readonly contents: { readonly value: string } }
      const { contents } = await request<Hover>("textDocument/hover", { textDocument, position: { line, character } })
      return /```\w*\n(.*?)\n```/s.exec(contents.value)![1].replace(/\s+/g, " ")
    },
    errors: async () => {
      type Report = { readonly items: Array<{ range: { start: { line: number } }; message: string; severity: number }> }
      const { items } = await request<Report>("textDocument/diagnostic", { textDocument })
      return items
        .filter(({ severity }) => severity === 1)
        .map(({ range, message }) => ({ line: range.start.line, message }))
    },
    close: async () => {
      await request("shutdown")
      send({ method: "exit" })
      server.stdin.end()
      await once(server, "exit")
      rmSync(folder, { recursive: true })
    }
  }
}
