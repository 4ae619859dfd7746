/** The shop's tables and relations, for Drizzle. */
import { defineRelations } from "drizzle-orm"
import { boolean, date, doublePrecision, integer, pgTable, serial, text } from "drizzle-orm/pg-core"

const id = () => serial().primaryKey()
const day = (name: string) => date(name, { mode: "date" })
const area = () => ({ city: text().notNull(), region: text(), postcode: text().notNull(), country: text().notNull() })
const address = () => ({ street: text().notNull(), ...area(), phone: text().notNull() })
const company = () => ({
  id: id(),
  name: text().notNull(),
  contact: text().notNull(),
  contactRole: text("contact_role").notNull(),
  ...address()
})

const customers = pgTable("customers", { ...company(), fax: text() })
const suppliers = pgTable("suppliers", company())

const employees = pgTable("employees", {
  id: id(),
  firstName: text("first_name").notNull(),
  lastName: text("last_name").notNull(),
  role: text().notNull(),
  birthDate: day("birth_date").notNull(),
  hireDate: day("hire_date").notNull(),
  ...address(),
  extension: integer().notNull(),
  notes: text().notNull(),
  managerId: integer("manager_id")
})

const products = pgTable("products", {
  id: id(),
  name: text().notNull(),
  packaging: text().notNull(),
  price: doublePrecision().notNull(),
  inStock: integer("in_stock").notNull(),
  onOrder: integer("on_order").notNull(),
  reorderLevel: integer("reorder_level").notNull(),
  discontinued: boolean().notNull(),
  supplierId: integer("supplier_id").notNull()
})

export const orders = pgTable("orders", {
  id: id(),
  orderDate: day("order_date").notNull(),
  dueDate: day("due_date").notNull(),
  shippedDate: day("shipped_date"),
  carrier: integer().notNull(),
  freight: doublePrecision().notNull(),
  recipient: text().notNull(),
  ...area(),
  customerId: integer("customer_id").notNull(),
  employeeId: integer("employee_id").notNull()
})

export const lines = pgTable("lines", {
  orderId: integer("order_id").notNull(),
  productId: integer("product_id").notNull(),
  price: doublePrecision().notNull(),
  quantity: integer().notNull(),
  discount: doublePrecision().notNull()
})

export const relations = defineRelations({ customers, suppliers, employees, products, orders, lines }, (r) => ({
  employees: { manager: r.one.employees({ from: r.employees.managerId, to: r.employees.id }) },
  products: { supplier: r.one.suppliers({ from: r.products.supplierId, to: r.suppliers.id }) },
  orders: { lines: r.many.lines({ from: r.orders.id, to: r.lines.orderId }) },
  lines: { product: r.one.products({ from: r.lines.productId, to: r.products.id }) }
}))
