/** How the tables are related, and what a row looks like to the user who reads it. */
import { Criteria, Expr, Relation } from "effect-repository"
import { Favorites, Follows, Tags, type User, Users } from "./repositories/index.ts"

type Among = Criteria.Criteria<User>

export const tags = (where: { readonly name?: string } = {}) =>
  Relation.hasMany(Tags, "articleId", { where, orderBy: { name: "asc" } })

export const author = (where: Among) => Relation.belongsTo(Users, "authorId", { where })

export const fans = (where: Among = {}) =>
  Relation.manyToMany(Users, { through: Favorites, from: "articleId", to: "userId" }, { where })

export const followers = (where: Among = {}) =>
  Relation.manyToMany(Users, { through: Follows, from: "followedId", to: "followerId" }, { where })

/** Matches nobody when the reader is not signed in. */
export const only = (viewer: User | undefined): Among => ({ id: Criteria.oneOf(viewer ? [viewer.id] : []) })

export const profileFields = (viewer: User | undefined) => () => ({ following: Expr.exists(followers(only(viewer))) })

export const authorProfile = (viewer: User | undefined) =>
  Relation.belongsTo(Users, "authorId", {
    compute: profileFields(viewer),
    select: ["username", "bio", "image", "following"]
  })

export const articleFields = (viewer: User | undefined) => () => ({
  favorited: Expr.exists(fans(only(viewer))),
  favoritesCount: Expr.count(fans())
})
