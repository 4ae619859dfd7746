import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { chinookDdl } from "./support/chinookSchema.ts"
import { everyField } from "./support/fields.ts"
import { application, oddNames, ownTypes } from "./support/foreignSchemas.ts"
import { expectClean, open, sandbox, targets } from "./support/sandbox.ts"

// One project holds it all, since the compiler takes seconds to start on Effect's types.
it.live("whatever the commands write compiles under strict, passes the linter and is formatted", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    for (const target of targets) {
      const { flag, exec } = yield* open(target, project)
      yield* exec(...chinookDdl(target.dialect), ...application(target), ...oddNames, ...ownTypes[target.dialect])
      yield* project.ok("pull", "--out", target.dialect, flag)
      project.write(
        `${target.dialect}/use.ts`,
        `import { type BigDecimal, Effect } from "effect"
import { Tracks } from "./Tracks.ts"
import { trackRelations } from "./Tracks.relations.ts"

export const use = Effect.gen(function* () {
  const track = yield* (yield* Tracks).get(1, { include: trackRelations })
  // @ts-expect-error The composer may be null.
  const composer: string = track.composer
  const price: BigDecimal.BigDecimal = track.unitPrice
  return [composer, price, track.album?.title, track.playlists[0].name]
})
`
      )
    }
    expect(project.read("postgres/Albums.ts")).toMatchInlineSnapshot(`
      "import { Schema } from "effect"
      import { Column, Repository } from "effect-repository"
      import { Model } from "effect/schema"
      import { Artists } from "./Artists.ts"

      export class Album extends Model.Class<Album>("Album")({
        albumId: Column.id,
        title: Schema.String.check(Schema.isMaxCodePoints(160)),
        artistId: Schema.Int
      }) {}

      export class Albums extends Repository.Service<Albums>()("Albums", {
        model: Album,
        table: "album",
        id: "albumId",
        references: { artistId: Artists }
      }) {}
      "
    `)
    expect(project.read("sqlite/Playlists.relations.ts")).toMatchInlineSnapshot(`
      "import { Relation } from "effect-repository"
      import { PlaylistTracks } from "./PlaylistTracks.ts"
      import { Tracks } from "./Tracks.ts"

      export const playlistRelations = {
        playlistTracks: Relation.hasMany(PlaylistTracks, "playlistId"),
        tracks: Relation.manyToMany(Tracks, { through: PlaylistTracks, from: "playlistId", to: "trackId" })
      }
      "
    `)
    yield* project.ok("make:repository", "Notes")
    yield* project.ok("make:repository", "Samples", "--fields", everyField, "--soft-deletes")
    yield* project.ok(
      "make:repository",
      "news",
      "--table",
      "it's `${news}` \\",
      "--fields",
      "noteId:int:references(Notes)"
    )
    yield* project.ok("make:pipe", "Slugify")
    yield* project.ok("make:pipe", "delete", "--delete")
    yield* project.ok("make:criteria", "Recent")
    yield* project.ok("make:criteria", "InStock", "--repository", "Samples")
    yield* project.ok("make:repository", "Tenants", "--fields", "noteId:int:references(Notes)", "--tenant", "noteId")
    yield* project.ok("make:criteria", "Late", "--repository", "Tenants")
    yield* project.ok("make:migration")
    yield* project.ok("make:migration", "add_isbn")
    project.write(
      "src/use.ts",
      `import { Effect } from "effect"
import { Repository } from "effect-repository"
import { inStock } from "./criteria/inStock.ts"
import { recent } from "./criteria/recent.ts"
import { deletePipe } from "./pipes/deletePipe.ts"
import { slugify } from "./pipes/slugify.ts"
import { Sample } from "./repositories/Samples.ts"

class Piped extends Repository.Service<Piped>()("Piped", {
  model: Sample,
  table: "samples",
  pipes: { save: [slugify], delete: [deletePipe] }
}) {}

export const use = Effect.flatMap(Piped, (piped) => piped.where(inStock()).all({ where: recent() }))
`
    )
    yield* expectClean(project)
  })
)
