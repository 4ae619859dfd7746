import { NodeHttpServer } from "@effect/platform-node"
import { ByteSize, Layer } from "effect"
import { HttpError } from "effect-repository/http"
import { HttpIncomingMessage, HttpRouter } from "effect/http"
import { HttpApiBuilder, HttpApiSwagger } from "effect/http-api"
import { createServer } from "node:http"
import { Api } from "./Api.ts"
import { authentication } from "./auth.ts"
import { validation } from "./errors.ts"
import { articleHandlers } from "./handlers/articles.ts"
import { commentHandlers } from "./handlers/comments.ts"
import { profileHandlers } from "./handlers/profiles.ts"
import { userHandlers } from "./handlers/users.ts"
import { Articles, Comments, Favorites, Follows, Tags, Users } from "./repositories/index.ts"

const routes = Layer.mergeAll(
  HttpApiBuilder.layer(Api),
  HttpApiSwagger.layer(Api),
  HttpError.layerMethodNotAllowed(Api),
  // Front ends are served from another origin. Tokens go in a header, so no cookie is at stake.
  HttpRouter.cors()
).pipe(
  Layer.provide([userHandlers, profileHandlers, articleHandlers, commentHandlers]),
  Layer.provide([authentication, validation])
)

/** Needs a `Store` and a `Password` service. */
export const server = (port: number) =>
  HttpRouter.serve(routes).pipe(
    Layer.provide([Users.layer, Follows.layer, Articles.layer, Tags.layer, Favorites.layer, Comments.layer]),
    Layer.provide(Layer.succeed(HttpIncomingMessage.MaxBodySize, ByteSize.mebibytes(1))),
    Layer.provideMerge(NodeHttpServer.layer(createServer, { host: "127.0.0.1", port }))
  )
