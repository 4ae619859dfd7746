/** Serves resources on a free loopback port. */
import { NodeHttpServer } from "@effect/platform-node"
import { Context, Effect, Layer } from "effect"
import { HttpRouter, HttpServer } from "effect/http"
import { createServer } from "node:http"

export class Url extends Context.Service<Url, string>()("Url") {}

export const serve = <E, R>(routes: Layer.Layer<never, E, R>) =>
  Layer.effect(
    Url,
    HttpServer.addressFormattedWith((url) => Effect.succeed(url))
  ).pipe(
    Layer.provide(HttpRouter.serve(routes, { disableLogger: true, disableListenLog: true })),
    Layer.provide(NodeHttpServer.layer(createServer, { host: "127.0.0.1", port: 0 }))
  )

export interface Answer {
  readonly status: number
  // oxlint-disable-next-line no-explicit-any -- tests look into JSON freely
  readonly json: any
}

/** A string is sent as it is, and any other body as JSON. */
export const send = (method: string, path: string, body?: unknown, headers: Record<string, string> = {}) =>
  Url.use((url) =>
    Effect.promise(async (): Promise<Answer & { readonly headers: Record<string, string> }> => {
      const response = await fetch(url + path, {
        method,
        headers: { "content-type": "application/json", ...headers },
        body: body === undefined ? null : typeof body === "string" ? body : JSON.stringify(body)
      })
      const text = await response.text()
      const json = text === "" ? undefined : JSON.parse(text)
      return { status: response.status, json, headers: Object.fromEntries(response.headers) }
    })
  )

/** `send`, without the response's headers. */
export const call = (...request: Parameters<typeof send>) =>
  Effect.map(send(...request), ({ status, json }): Answer => ({ status, json }))

export const fieldsIn = ({ json }: Answer): Array<string> => json.issues.map(({ field }: { field: string }) => field)
