/** The Chinook tables as someone else might have made them, with each database's own types and style of names. */
import type { Target } from "./sandbox.ts"

const address = "address text(70)?, city text(40)?, state text(40)?, country text(40)?, postal_code text(10)?"
const contact = `${address}, phone text(24)?, fax text(24)?`

/** Parents first, and columns in the order of the CSV files. `>table` is a foreign key, and `?` is nullable. */
export const chinookTables: Readonly<Record<string, string>> = {
  artist: "artist_id key, name text(120)?",
  album: "album_id key, title text(160), artist_id >artist",
  genre: "genre_id key, name text(120)?",
  media_type: "media_type_id key, name text(120)?",
  track: `track_id key, name text(200), album_id >album?, media_type_id >media_type, genre_id >genre?,
    composer text(220)?, milliseconds int, bytes int?, unit_price money`,
  employee: `employee_id key, last_name text(20), first_name text(20), title text(30)?, reports_to >employee?,
    birth_date time?, hire_date time?, ${contact}, email text(60)?`,
  customer: `customer_id key, first_name text(40), last_name text(20), company text(80)?, ${contact}, email text(60),
    support_rep_id >employee?`,
  invoice: `invoice_id key, customer_id >customer, invoice_date time, ${address.replace(/\w+ text/g, "billing_$&")},
    total money`,
  invoice_line: "invoice_line_id key, invoice_id >invoice, track_id >track, unit_price money, quantity int",
  playlist: "playlist_id key, name text(120)?",
  playlist_track: "playlist_id >playlist, track_id >track"
}

const types = {
  postgres: { key: "serial PRIMARY KEY", int: "integer", text: "varchar", time: "timestamp", money: "numeric(10,2)" },
  sqlite: { key: "INTEGER PRIMARY KEY", int: "INTEGER", text: "NVARCHAR", time: "DATETIME", money: "NUMERIC(10,2)" },
  mysql: {
    key: "INT AUTO_INCREMENT PRIMARY KEY",
    int: "INT",
    text: "VARCHAR",
    time: "DATETIME",
    money: "DECIMAL(10,2)"
  }
}

/** snake_case on PostgreSQL, and PascalCase elsewhere. */
export const chinookName = (dialect: Target["dialect"], name: string): string =>
  dialect === "postgres" ? name : name.replace(/(?:^|_)(.)/g, (_, first: string) => first.toUpperCase())

export const chinookDdl = (dialect: Target["dialect"]): Array<string> => {
  const quoted = (name: string) => `"${chinookName(dialect, name)}"`
  return Object.entries(chinookTables).map(([table, list]) => {
    const columns = list.split(/,\s+/).map((column) => /^(\w+) (>?)(\w+)(\(\d+\))?(\??)$/.exec(column)!)
    const clauses = [
      ...columns.map(([, name, link, type, size = "", nullable]) => {
        const declared = types[dialect][link ? "int" : (type as "int")]
        return `${quoted(name)} ${declared}${size}${nullable ? "" : " NOT NULL"}`
      }),
      ...(table === "playlist_track" ? [`PRIMARY KEY (${quoted("playlist_id")}, ${quoted("track_id")})`] : []),
      ...columns
        .filter(([, , link]) => link)
        .map(([, name, , to]) => `FOREIGN KEY (${quoted(name)}) REFERENCES ${quoted(to)} (${quoted(`${to}_id`)})`)
    ]
    return `CREATE TABLE ${quoted(table)} (${clauses.join(", ")})${dialect === "mysql" ? " CHARSET utf8mb4" : ""}`
  })
}
