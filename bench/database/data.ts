/** The tables and rows that every contender works on. */
export interface NewPerson {
  readonly name: string
  readonly email: string
  readonly age: number
  readonly active: boolean
  readonly createdAt: Date
}

export const people = 10_000
export const postsEach = 10

const epoch = Date.UTC(2024, 0, 1)

export const person = (id: number): NewPerson => ({
  name: `Person ${id}`,
  email: `person${id}@example.com`,
  age: 18 + (id % 60),
  active: id % 2 === 0,
  createdAt: new Date(epoch + id * 1000)
})

const columns = `id serial PRIMARY KEY, name text NOT NULL, email text NOT NULL, age integer NOT NULL,
  active boolean NOT NULL, created_at timestamptz(3) NOT NULL`

/** `people` and `posts` are read; `signups` is written, and emptied before each round. */
export const setUp: ReadonlyArray<string> = [
  `CREATE TABLE people (${columns})`,
  `CREATE TABLE signups (${columns})`,
  `CREATE TABLE posts (id serial PRIMARY KEY, person_id integer NOT NULL REFERENCES people, title text NOT NULL,
    score integer NOT NULL, published boolean NOT NULL, created_at timestamptz(3) NOT NULL)`,
  `INSERT INTO people SELECT i, 'Person ' || i, 'person' || i || '@example.com', 18 + i % 60, i % 2 = 0,
    to_timestamp(${epoch / 1000} + i) FROM generate_series(1, ${people}) AS i`,
  `INSERT INTO posts SELECT i + 1, i / ${postsEach} + 1, 'Post ' || i, i % 100, true, to_timestamp(${epoch / 1000})
    FROM generate_series(0, ${people * postsEach - 1}) AS i`,
  "CREATE INDEX ON posts (person_id)",
  "VACUUM ANALYZE"
]
