/** Schemas with rows, which hold each oddity that has been met in a database that something else made. */
import type { Target } from "./sandbox.ts"

const sqlite = [
  // As Prisma makes them, with one time from the column's default.
  `CREATE TABLE "Member" ("id" TEXT NOT NULL PRIMARY KEY, "born" DATETIME, "visits" BIGINT NOT NULL DEFAULT 0,
    "createdAt" DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP, "updatedAt" DATETIME NOT NULL)`,
  `INSERT INTO "Member" VALUES ('a', 86400000, 9007199254740993, 1735689600123, 1735689600123),
    ('b', 946684800000, 0, 1735689600000, 1735689600000)`,
  `CREATE TABLE "Password" ("hash" TEXT NOT NULL, "memberId" TEXT NOT NULL UNIQUE REFERENCES "Member")`,
  `INSERT INTO "Password" VALUES ('x', 'a')`,
  // A second row cannot take the default.
  "CREATE TABLE logins (id INTEGER PRIMARY KEY, handle TEXT NOT NULL DEFAULT '' UNIQUE)",
  "INSERT INTO logins DEFAULT VALUES",
  // As Laravel does.
  `CREATE TABLE posts (id integer primary key autoincrement not null, day date not null, live tinyint(1) not null default '1',
    state varchar check ("state" in ('draft', 'it''s out')) not null, price numeric not null default '0.5',
    password text not null default '', created_at datetime, updated_at datetime, deleted_at datetime, UNIQUE (day, live))`,
  `INSERT INTO posts VALUES (0, '2024-05-01 00:00:00', 1, 'draft', 1.25, 'x', '2024-03-01 10:00:00', '2024-03-01 10:00:00', NULL),
    (-1, '2024-05-02 00:00:00', 0, 'it''s out', 3, '', NULL, NULL, '2024-03-02 10:00:00')`,
  // As Rails and Django do.
  `CREATE TABLE readings (at datetime(6) NOT NULL PRIMARY KEY, good boolean NOT NULL DEFAULT 't', doc json, created_at TEXT)`,
  `INSERT INTO readings VALUES ('2024-03-01 10:00:00.123999', 't', '{"n":1234567890123456789,"s":"\\/"}', '2024-03-01T10:00:00Z'),
    ('2024-03-01 10:00:01', 'f', NULL, NULL)`,
  // Values that the declared types would not allow elsewhere.
  `CREATE TABLE loose (id INTEGER PRIMARY KEY, big INTEGER, part INTEGER, blank INTEGER, flag BOOLEAN, never DATETIME,
    day DATETIME, moment DATE, doc JSON, guid UUID, anything, updated_at TEXT,
    joined DATETIME NOT NULL DEFAULT '0000-00-00 00:00:00')`,
  `INSERT INTO loose VALUES (1, 9007199254740993, 1.5, '', 2, '', '2024-01-02', '2024-01-02 03:04:05', '{', 
    '0F8FAD5B-D9CB-469F-A165-70867728950E', x'00ff', 'yesterday', '2024-01-02 03:04:05'),
    (2, 1, 1, 1, 0, NULL, NULL, NULL, '1', NULL, NULL, NULL, '2024-01-02 03:04:05')`
]

const circle = (id: string, type: string) => [
  `CREATE TABLE shops (id ${id}, manager_id ${type} NOT NULL UNIQUE)`,
  `CREATE TABLE clerks (id ${id}, shop_id ${type} NOT NULL, FOREIGN KEY (shop_id) REFERENCES shops (id))`,
  "INSERT INTO shops (manager_id) VALUES (1)",
  "INSERT INTO clerks (shop_id) VALUES (1)",
  "ALTER TABLE shops ADD FOREIGN KEY (manager_id) REFERENCES clerks (id)"
]

const postgres = [
  ...circle("serial PRIMARY KEY", "int"),
  `CREATE TABLE payments (id serial, paid_at timestamptz NOT NULL, clerk_id int NOT NULL, shop_id int NOT NULL,
    PRIMARY KEY (paid_at, id)) PARTITION BY RANGE (paid_at)`,
  "CREATE TABLE payments_1 PARTITION OF payments FOR VALUES FROM ('2022-01-01') TO ('2022-02-01')",
  "CREATE TABLE payments_2 PARTITION OF payments FOR VALUES FROM ('2022-02-01') TO ('2022-03-01')",
  "ALTER TABLE payments_1 ADD FOREIGN KEY (clerk_id) REFERENCES clerks, ADD FOREIGN KEY (shop_id) REFERENCES shops",
  "ALTER TABLE payments_2 ADD FOREIGN KEY (clerk_id) REFERENCES clerks",
  `INSERT INTO payments (paid_at, clerk_id, shop_id)
    VALUES ('2022-01-21 07:41:50.707916+00', 1, 1), ('2022-02-21 07:41:50+00', 1, 1)`,
  "CREATE TYPE rating AS ENUM ('G', 'PG')",
  `CREATE TABLE films (id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, rating rating DEFAULT 'G',
    active boolean NOT NULL DEFAULT true, rate numeric(4, 2) NOT NULL DEFAULT 4.99, stock int NOT NULL DEFAULT -1,
    shop_id int NOT NULL DEFAULT 1 REFERENCES shops, tags text[] NOT NULL DEFAULT '{}', doc jsonb NOT NULL DEFAULT '{"a": [1]}',
    kind varchar(9) NOT NULL CHECK (kind IN ('short', 'long')), guid uuid NOT NULL DEFAULT gen_random_uuid(),
    seen timestamp NOT NULL DEFAULT now(), until date, ratio float8, grid int[], runs interval NOT NULL, address inet NOT NULL,
    code char(5), settings jsonb NOT NULL, private_key bytea, created_at timestamp NOT NULL)`,
  `INSERT INTO films (tags, doc, kind, until, ratio, grid, runs, address, code, settings, created_at) VALUES
    ('{a,NULL}', '{"n": 1234567890123456789}', 'long', 'infinity', 'NaN', '{{1},{2}}', '1 day', '::1', 'ab', '[]', now())`,
  "CREATE VIEW film_kinds AS SELECT kind, count(*) AS films FROM films GROUP BY kind"
]

const mysql = [
  ...circle("int AUTO_INCREMENT PRIMARY KEY", "int"),
  `CREATE TABLE posts (ID bigint unsigned AUTO_INCREMENT PRIMARY KEY, post_date datetime NOT NULL DEFAULT '0000-00-00 00:00:00',
    day date, vague date, seen datetime(6), level tinyint(1) NOT NULL DEFAULT 0, live tinyint(1) NOT NULL DEFAULT 1,
    user_pass varchar(9) NOT NULL DEFAULT '', title varchar(9) NOT NULL DEFAULT 'it''s \\\\', doc json, extras set('a', 'b') NOT NULL,
    stamp binary(4) NOT NULL, opens time NOT NULL, made year NOT NULL, bits bit(1) NOT NULL DEFAULT b'1', ratio float,
    changed timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP ON UPDATE CURRENT_TIMESTAMP, KEY posts_live_index (live))`,
  `INSERT INTO posts (ID, day, vague, seen, level, doc, extras, stamp, opens, made, ratio, changed) VALUES
    (18446744073709551000, '0000-00-00', '1999-00-00', '2024-03-01 10:00:00.123999', 2, '[1234567890123456789]', 'a,b', 'ab', '25:00', 2006, 0.1, '2020-01-01')`,
  "CREATE TABLE `lines` (id int AUTO_INCREMENT, post_id bigint unsigned NOT NULL, PRIMARY KEY (id, post_id), FOREIGN KEY (post_id) REFERENCES posts (ID))",
  "INSERT INTO `lines` (post_id) VALUES (18446744073709551000)"
]

export const oddSchemas: Record<Target["dialect"], Array<string>> = { sqlite, postgres, mysql }
