/** The tables of a small shop and of a bank. Each row follows from its id, in SQL and again here for the checks. */
export const sizesAt = (scale: number) => ({
  suppliers: 1000 * scale,
  products: 5000 * scale,
  orders: 20_000 * scale,
  branches: 10 * scale,
  tellers: 100 * scale,
  accounts: 100_000 * scale,
  batch: 1000 * scale
})

export type Sizes = ReturnType<typeof sizesAt>

const linesEach = 6
const epoch = Date.UTC(2024, 0, 1)
const timeOf = (id: number): string => new Date(epoch + id * 1000).toISOString()
const time = `to_timestamp(${epoch / 1000} + i)`

export const supplier = (id: number) => ({ id, name: `Supplier ${id}`, city: `City ${id % 90}`, phone: `555-${id}` })

export const product = (id: number, { suppliers }: Sizes) => ({
  id,
  sku: `SKU-${id}`,
  name: `Product ${id}`,
  price: (100 + (id % 9900)) / 100,
  stock: id % 500,
  supplierId: (id % suppliers) + 1,
  createdAt: timeOf(id)
})

export const orderWithLines = (id: number, sizes: Sizes) => ({
  id,
  customer: `Customer ${id % 3000}`,
  shipped: id % 2 === 0,
  placedAt: timeOf(id),
  lines: Array.from({ length: linesEach }, (_, index) => {
    const line = (id - 1) * linesEach + index + 1
    const productId = ((line * 31) % sizes.products) + 1
    const price = (100 + (line % 9900)) / 100
    return { id: line, orderId: id, productId, quantity: (line % 9) + 1, price, product: product(productId, sizes) }
  })
})

/** `items` is the table that is written. It starts each round with one row for each product. */
export const refillItems: ReadonlyArray<string> = [
  "TRUNCATE items RESTART IDENTITY",
  "INSERT INTO items (sku, name, price, stock) SELECT sku, name, price, -1 FROM products ORDER BY id"
]

export const setUp = (sizes: Sizes): ReadonlyArray<string> => [
  "CREATE TABLE suppliers (id serial PRIMARY KEY, name text NOT NULL, city text NOT NULL, phone text NOT NULL)",
  `CREATE TABLE products (id serial PRIMARY KEY, sku text NOT NULL UNIQUE, name text NOT NULL,
    price numeric(10, 2) NOT NULL, stock integer NOT NULL, supplier_id integer NOT NULL,
    created_at timestamptz(3) NOT NULL)`,
  `CREATE TABLE orders (id serial PRIMARY KEY, customer text NOT NULL, shipped boolean NOT NULL,
    placed_at timestamptz(3) NOT NULL)`,
  `CREATE TABLE lines (id serial PRIMARY KEY, order_id integer NOT NULL, product_id integer NOT NULL,
    quantity integer NOT NULL, price numeric(10, 2) NOT NULL)`,
  `CREATE TABLE items (id serial PRIMARY KEY, sku text NOT NULL UNIQUE, name text NOT NULL,
    price numeric(10, 2) NOT NULL, stock integer NOT NULL)`,
  `INSERT INTO suppliers SELECT i, 'Supplier ' || i, 'City ' || i % 90, '555-' || i
    FROM generate_series(1, ${sizes.suppliers}) AS i`,
  `INSERT INTO products SELECT i, 'SKU-' || i, 'Product ' || i, (100 + i % 9900) / 100.0, i % 500,
    i % ${sizes.suppliers} + 1, ${time} FROM generate_series(1, ${sizes.products}) AS i`,
  `INSERT INTO orders SELECT i, 'Customer ' || i % 3000, i % 2 = 0, ${time}
    FROM generate_series(1, ${sizes.orders}) AS i`,
  `INSERT INTO lines SELECT i, (i - 1) / ${linesEach} + 1, i * 31 % ${sizes.products} + 1, i % 9 + 1,
    (100 + i % 9900) / 100.0 FROM generate_series(1, ${sizes.orders * linesEach}) AS i`,
  ...refillItems,
  "ALTER TABLE products ADD FOREIGN KEY (supplier_id) REFERENCES suppliers",
  "ALTER TABLE lines ADD FOREIGN KEY (order_id) REFERENCES orders, ADD FOREIGN KEY (product_id) REFERENCES products",
  "CREATE INDEX ON lines (order_id)",
  ...(["branches", "tellers", "accounts"] as const).flatMap((table) => [
    `CREATE TABLE ${table} (id serial PRIMARY KEY, balance integer NOT NULL)`,
    `INSERT INTO ${table} SELECT i, 0 FROM generate_series(1, ${sizes[table]}) AS i`
  ]),
  `CREATE TABLE history (id serial PRIMARY KEY, account_id integer NOT NULL, teller_id integer NOT NULL,
    branch_id integer NOT NULL, delta integer NOT NULL, created_at timestamptz(3) NOT NULL)`,
  "VACUUM ANALYZE"
]
