/** Starts the shop as `npm run bookshop` does, on PostgreSQL, and calls it over HTTP. */
import { expect, layer } from "@effect/vitest"
import { Context, Effect, Layer } from "effect"
import { spawn } from "node:child_process"
import { once } from "node:events"
import { fileURLToPath } from "node:url"
import { postgresUrl } from "../../../test/support/databases.ts"

class ShopUrl extends Context.Service<ShopUrl, string>()("ShopUrl") {}

/** What the shop has logged. */
let output = ""

const start = Effect.fnUntraced(function* (databaseUrl: string) {
  const main = fileURLToPath(new URL("../src/main.ts", import.meta.url))
  const env = { ...process.env, PORT: "0", DATABASE_URL: databaseUrl, BLOG_URL: undefined }
  const child = yield* Effect.acquireRelease(
    Effect.sync(() => spawn(process.execPath, ["--conditions=effect-repository-source", main], { env })),
    (running) => Effect.promise(async () => running.kill() && once(running, "exit"))
  )
  return yield* Effect.callback<string, Error>((resume) => {
    const read = (chunk: Buffer) => {
      const url = /Listening on (http:\/\/127\.0\.0\.1:\d+)/.exec((output += chunk))?.[1]
      if (url !== undefined) resume(Effect.succeed(url))
    }
    child.stdout.on("data", read)
    child.stderr.on("data", read)
    child.on("exit", () => resume(Effect.fail(new Error(`The shop did not start:\n${output}`))))
  })
})

const call = (method: string, path: string, body?: object) =>
  ShopUrl.use((url) =>
    Effect.promise(async () => {
      const headers = { "content-type": "application/json" }
      const response = await fetch(url + path, { method, headers, body: JSON.stringify(body) })
      return { status: response.status, json: await response.json() }
    })
  )

layer(Layer.effect(ShopUrl, Effect.flatMap(postgresUrl, start)), { excludeTestServices: true })("the shop", (it) => {
  it.effect("lists customers, filtered and sorted, with a total", () =>
    Effect.gen(function* () {
      const { json } = yield* call("GET", "/customers?filter[city]=Oslo&sort=name&perPage=1")
      expect(json).toMatchObject({ items: [{ name: "Corner Book Club" }], total: 2, lastPage: 2 })
    })
  )

  it.effect("registers a user and logs one in, and sends no password back", () =>
    Effect.gen(function* () {
      const form = { name: "New", email: "new@example.com", password: "long enough", passwordConfirm: "long enough" }
      const answers = [
        yield* call("POST", "/users", form),
        yield* call("POST", "/users", form),
        yield* call("POST", "/users/login", { email: "imported@example.com", password: "password" }),
        yield* call("POST", "/users/login", { email: form.email, password: "wrong" }),
        yield* call("GET", "/users/regulars?days=1"),
        yield* call("GET", "/users")
      ]
      expect(answers.map(({ status }) => status)).toEqual([201, 409, 200, 401, 200, 200])
      expect(JSON.stringify(answers)).not.toMatch(/password|pbkdf2|\$2y/)
    })
  )

  it.effect("sells exactly 50 to 200 concurrent orders for a stock of 50", () =>
    Effect.gen(function* () {
      const { json: book } = yield* call("POST", "/books", { title: "Rare", author: "Anon", price: "20", stock: 50 })
      const order = call("POST", "/orders", { userId: 1, bookId: book.id, quantity: 1, card: "good" })
      const answers = yield* Effect.replicateEffect(order, 200, { concurrency: "unbounded" })
      const paid = answers.filter(({ status, json }) => status === 201 && json.status === "paid")
      const refused = answers.filter(({ status, json }) => status === 409 && json._tag === "OutOfStock")
      expect([paid.length, refused.length]).toEqual([50, 150])
      expect((yield* call("GET", `/books/${book.id}`)).json.stock).toBe(0)
      expect((yield* call("GET", `/orders?filter[bookId]=${book.id}`)).json.total).toBe(50)
      const { items } = (yield* call("GET", "/messages?filter[userId]=1")).json
      expect(items.filter(({ text }: { text: string }) => text.includes("VIP"))).toHaveLength(1)
    })
  )

  it.effect("serves an order's history", () =>
    Effect.gen(function* () {
      const { json: order } = yield* call("POST", "/orders", { userId: 2, bookId: 1, quantity: 1, card: "good" })
      expect((yield* call("GET", `/orders/${order.id}/history`)).json).toMatchObject([
        { action: "create", actor: "user 2", before: null },
        { action: "update", actor: "payments", before: { status: "pending" }, after: { status: "paid" } }
      ])
      expect((yield* call("GET", "/orders/9999/history")).status).toBe(404)
    })
  )

  it.effect("mails a new user", () =>
    Effect.gen(function* () {
      const password = "long enough"
      yield* call("POST", "/users", {
        name: "Mailed",
        email: "mailed@example.com",
        password,
        passwordConfirm: password
      })
      yield* Effect.promise(() =>
        expect.poll(() => output, { timeout: 30_000 }).toContain("Mail to mailed@example.com")
      )
    })
  )

  it.effect("documents itself on a page that links to no outside script or style", () =>
    Effect.gen(function* () {
      const url = yield* ShopUrl
      const page = yield* Effect.promise(async () => (await fetch(`${url}/docs`)).text())
      expect([page.includes('"/customers/{id}"'), /<(script|link)[^>]+(src|href)="http/.test(page)]).toEqual([
        true,
        false
      ])
    })
  )
})
