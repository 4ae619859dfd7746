/** Databases that this library did not make. */
import type { Target } from "./sandbox.ts"

const spellings = {
  postgres: { id: "bigserial PRIMARY KEY", big: "bigint", time: "timestamp" },
  sqlite: { id: "INTEGER PRIMARY KEY", big: "INTEGER", time: "DATETIME" },
  mysql: { id: "BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY", big: "BIGINT UNSIGNED", time: "TIMESTAMP" }
}

/** What a Laravel application leaves behind. */
export const application = ({ dialect }: Target): Array<string> => {
  const { id, big, time } = spellings[dialect]
  const cycle = "FOREIGN KEY (team_id) REFERENCES teams (id) ON DELETE SET NULL"
  return [
    `CREATE TABLE users (id ${id}, email varchar(4) NOT NULL UNIQUE, password varchar(60) NOT NULL, team_id ${big},
      active boolean NOT NULL DEFAULT true, created_at ${time} NULL, updated_at ${time} NULL, deleted_at ${time} NULL
      ${dialect === "sqlite" ? `, ${cycle}` : ""})`,
    `CREATE TABLE teams (id ${id}, owner_id ${big} NOT NULL, owner varchar(9), code varchar(5) NOT NULL UNIQUE,
      created_at ${time} NOT NULL, FOREIGN KEY (owner_id) REFERENCES users (id))`,
    ...(dialect === "sqlite" ? [] : [`ALTER TABLE users ADD ${cycle}`]),
    "CREATE INDEX users_active ON users (active, email)",
    `CREATE TABLE profiles (user_id ${big} PRIMARY KEY, team_code varchar(5), score numeric(6, 2), twice numeric(8, 2)
      GENERATED ALWAYS AS (score * 2) STORED, FOREIGN KEY (user_id) REFERENCES users (id) ON DELETE CASCADE,
      FOREIGN KEY (team_code) REFERENCES teams (code))`,
    `CREATE TABLE follows (follower_id ${big} NOT NULL, followed_id ${big} NOT NULL, PRIMARY KEY (follower_id, followed_id),
      FOREIGN KEY (follower_id) REFERENCES users (id), FOREIGN KEY (followed_id) REFERENCES users (id))`,
    `CREATE TABLE greetings (id ${id}, a ${big}, b ${big}, FOREIGN KEY (a, b) REFERENCES follows (follower_id, followed_id))`,
    "CREATE TABLE logs (line varchar(20) NOT NULL, detail varchar(20))",
    "CREATE TABLE scraps (line varchar(20))",
    "CREATE VIEW emails AS SELECT email FROM users"
  ]
}

export const oddNames: Array<string> = [
  `CREATE TABLE "order" ("select" int PRIMARY KEY, "first name" varchar(9), "first_name" varchar(9), "2fa" int,
    "say ""hi""" varchar(9), "it's" int, "constructor" int, "__proto__" int, "größe" int, "名前" varchar(9), "???" int,
    "a\\b */ \${x}" int, "line\nbreak" int, "a_b_c" int, UNIQUE ("first name", "it's"))`,
  `CREATE TABLE "Orders" ("class" int PRIMARY KEY, "order" int, FOREIGN KEY ("order") REFERENCES "order" ("select"))`,
  ...["2024 sales", "../up", "models", "schema", "index", "news", 'x""y'].map(
    (name) => `CREATE TABLE "${name}" (id int PRIMARY KEY)`
  )
]

export const ownTypes: Record<Target["dialect"], Array<string>> = {
  postgres: [
    "CREATE TYPE mood AS ENUM ('ok', 'it''s \"fine\"')",
    "CREATE DOMAIN code AS varchar(3) NOT NULL DEFAULT 'abc'",
    `CREATE TABLE things (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), mood mood NOT NULL, code code, tags text[],
      sizes int[], big bigint, exact numeric, doc jsonb NOT NULL, day date, blob bytea, ratio real, span interval, spot point)`,
    "CREATE UNIQUE INDEX things_lower ON things (lower(code))",
    `INSERT INTO things (mood, tags, sizes, big, exact, doc, day, blob, ratio, span, spot)
      VALUES ('ok', '{a}', '{1}', 9007199254740993, 1.5, '{"a":1}', '2024-02-29', '\\x01', 0.5, '01:02:03', '(1,2)')`
  ],
  sqlite: [
    `CREATE TABLE things (id TEXT PRIMARY KEY, mood TEXT NOT NULL, code VARCHAR(1) NOT NULL DEFAULT 'abc', big BIGINT,
      exact NUMERIC, doc JSON NOT NULL, day DATE, blob BLOB, ratio REAL, span TIME, spot POINT)`,
    "CREATE UNIQUE INDEX things_lower ON things (lower(code))",
    `INSERT INTO things (id, mood, big, exact, doc, day, blob, ratio, span, spot)
      VALUES ('a', 'ok', 9007199254740993, 1.5, '{"a":1}', '2024-02-29', x'01', 0.5, '01:02:03', '(1,2)')`
  ],
  mysql: [
    `CREATE TABLE things (id CHAR(36) PRIMARY KEY, mood ENUM('ok', 'it''s, \\\\') NOT NULL, code CHAR(3) NOT NULL DEFAULT 'abc',
      big BIGINT, exact DECIMAL(4, 1), doc JSON NOT NULL, day DATE, "blob" BLOB, ratio FLOAT, span TIME, spot POINT,
      flag BIT(1), year YEAR)`,
    `INSERT INTO things VALUES ('a', 'it''s, \\\\', DEFAULT, 9007199254740993, 1.5, '{""a"":1}', '2024-02-29', x'01', 0.5,
      '01:02:03', POINT(1, 2), 1, 2024)`
  ]
}
