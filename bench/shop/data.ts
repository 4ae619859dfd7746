/** A trading company's tables, filled from a fixed seed. They have the sizes of drizzle-team/drizzle-benchmarks. */
export const sizes = { customers: 10_000, employees: 200, suppliers: 1000, products: 5000, orders: 50_000 }

const [firstLetters, secondLetters] = ["cfgjklpqrvxz", "aeiouhlrnytwbdmscfgk"]

/** Prefixes of two letters. A name has two words, so each prefix finds about one row in 120. */
export const searchTerms: ReadonlyArray<string> = Array.from(
  { length: 50 },
  (_, i) => firstLetters[i % firstLetters.length] + secondLetters[(i * 7) % secondLetters.length]
)

const upTo = (limit: number): string => `(1 + floor(random() * ${limit}))::int`
const letterOf = (letters: string): string => `substr('${letters}', ${upTo(letters.length)}, 1)`
const orNull = (value: string): string => `CASE WHEN random() < 0.7 THEN ${value} END`
const words = (count: number): string => Array(count).fill("word()").join(" || ' ' || ")
const day = `date '2020-01-01' + ${upTo(1500)}`
const phone = `'+1 555 ' || 1000000 + ${upTo(8_999_999)}`
const postcode = `(10000 + ${upTo(89_999)})::text`

/** Each column has its type and the SQL for its value in row `i`. */
type Columns = Record<string, readonly [type: string, value: string]>

const text = (value: string) => ["text NOT NULL", value] as const
const optionalText = (value: string) => ["text", orNull(value)] as const
const integer = (value: string) => ["integer NOT NULL", value] as const
const date = ["date NOT NULL", day] as const
// Quarters add up exactly in floating point, in whatever order.
const money = ["double precision NOT NULL", `${upTo(1200)} / 4.0`] as const

const address: Columns = {
  street: text(`${upTo(999)} || ' ' || ${words(2)}`),
  city: text(words(1)),
  region: optionalText(words(1)),
  postcode: text(postcode),
  country: text(words(1))
}

const company: Columns = {
  name: text(words(2)),
  contact: text(words(2)),
  contact_role: text(words(3)),
  ...address,
  phone: text(phone)
}

const tables: Record<keyof typeof sizes, Columns> = {
  customers: { ...company, fax: optionalText(phone) },
  suppliers: company,
  employees: {
    first_name: text(words(1)),
    last_name: text(words(1)),
    role: text(words(3)),
    birth_date: date,
    hire_date: date,
    ...address,
    phone: text(phone),
    extension: integer(upTo(5000)),
    notes: text(words(6)),
    manager_id: ["integer REFERENCES employees", "CASE WHEN i > 1 THEN 1 + floor(random() * (i - 1)) END"]
  },
  products: {
    name: text(words(2)),
    packaging: text(`${upTo(48)} || ' x ' || ${words(1)}`),
    price: money,
    in_stock: integer(upTo(125)),
    on_order: integer(upTo(100)),
    reorder_level: integer(upTo(30)),
    discontinued: ["boolean NOT NULL", "random() < 0.5"],
    supplier_id: integer(upTo(sizes.suppliers))
  },
  orders: {
    order_date: date,
    due_date: date,
    shipped_date: ["date", orNull(day)],
    carrier: integer(upTo(3)),
    freight: money,
    recipient: text(words(2)),
    city: address.city,
    region: address.region,
    postcode: address.postcode,
    country: address.country,
    customer_id: integer(upTo(sizes.customers)),
    employee_id: integer(upTo(sizes.employees))
  }
}

export const setUp: ReadonlyArray<string> = [
  "SELECT setseed(0.13)::text",
  `CREATE FUNCTION word() RETURNS text VOLATILE LANGUAGE sql RETURN initcap(${letterOf(firstLetters)} ||
    ${letterOf(secondLetters)} || translate(${upTo(999_999)}::text, '0123456789', 'aeioulmnrt'))`,
  ...Object.entries(tables).flatMap(([table, columns]) => {
    const definitions = Object.entries(columns).map(([name, [type]]) => `${name} ${type}`)
    const values = Object.values(columns).map(([, value]) => value)
    return [
      `CREATE TABLE ${table} (id serial PRIMARY KEY, ${definitions.join(", ")})`,
      `INSERT INTO ${table} SELECT i, ${values.join(", ")}
        FROM generate_series(1, ${sizes[table as keyof typeof sizes]}) AS i`
    ]
  }),
  `CREATE TABLE lines (order_id integer, product_id integer, price double precision NOT NULL,
    quantity integer NOT NULL, discount double precision NOT NULL, PRIMARY KEY (order_id, product_id))`,
  // From 1 to 25 lines, and mostly few: 6 on average.
  `INSERT INTO lines SELECT id, (first + k * 37) % ${sizes.products} + 1, ${money[1]}, ${upTo(130)}, ${upTo(4)} / 16.0
    FROM (SELECT id, ${upTo(sizes.products)} AS first, 1 + floor(25 * random() ^ 3.6)::int AS count FROM orders) AS o,
    generate_series(1, count) AS k`,
  "CREATE INDEX ON employees (manager_id)",
  "CREATE INDEX ON products (supplier_id)",
  "CREATE INDEX ON customers USING gin (to_tsvector('english', name))",
  "CREATE INDEX ON products USING gin (to_tsvector('english', name))",
  "VACUUM ANALYZE"
]
