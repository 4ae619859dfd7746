import { Effect } from "effect"
import { HttpApiBuilder } from "effect/http-api"
import { Api } from "../Api.ts"
import { Me, Viewer } from "../auth.ts"
import { orMissing, respond } from "../errors.ts"
import { followers, profileFields } from "../relations.ts"
import { type User, Users } from "../repositories/index.ts"

export const profileHandlers = HttpApiBuilder.group(Api, "profiles", (group) =>
  Effect.map(Users, (users) => {
    const profileOf = (username: string, viewer: User | undefined) =>
      users.compute(profileFields(viewer)).first({ where: { username } }).pipe(orMissing("user"))

    const setFollowing = Effect.fnUntraced(function* (username: string, following: boolean) {
      const me = yield* Me
      const { id, ...profile } = yield* profileOf(username, me)
      yield* following ? users.attach(id, followers(), [me.id]) : users.detach(id, followers(), [me.id])
      return { profile: { ...profile, following } }
    }, respond)

    return group.handleAll({
      show: ({ params }) =>
        Viewer.use((viewer) => profileOf(params.username, viewer)).pipe(
          Effect.map((profile) => ({ profile })),
          respond
        ),
      follow: ({ params }) => setFollowing(params.username, true),
      unfollow: ({ params }) => setFollowing(params.username, false)
    })
  })
)
