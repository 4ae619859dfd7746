import { NodeHttpServer } from "@effect/platform-node"
import { ByteSize, Layer } from "effect"
import { HttpError } from "effect-repository/http"
import { HttpIncomingMessage, HttpRouter } from "effect/http"
import { HttpApiBuilder, HttpApiMiddleware, HttpApiSwagger } from "effect/http-api"
import { createServer } from "node:http"
import { Api } from "./Api.ts"
import { handlers } from "./handlers.ts"

const routes = Layer.mergeAll(
  HttpApiBuilder.layer(Api, { openapiPath: "/openapi.json" }),
  HttpApiSwagger.layer(Api, { path: "/docs" }),
  HttpError.layerMethodNotAllowed(Api)
).pipe(Layer.provide(handlers), Layer.provide(HttpApiMiddleware.layerProblemDetails({ includeDetails: true })))

/** Listens on the loopback address only, since nothing here checks who is calling. */
export const server = (port: number) =>
  HttpRouter.serve(routes).pipe(
    // A resource limits its own bodies. This covers the other endpoints.
    Layer.provide(Layer.succeed(HttpIncomingMessage.MaxBodySize, ByteSize.mebibytes(1))),
    Layer.provideMerge(NodeHttpServer.layer(createServer, { host: "127.0.0.1", port }))
  )
