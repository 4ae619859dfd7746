/** The shop's models, repositories and relations. */
import { Layer, Schema } from "effect"
import { Column, Relation, Repository } from "effect-repository"
import { Model } from "effect/schema"

const area = {
  city: Schema.String,
  region: Schema.NullOr(Schema.String),
  postcode: Schema.String,
  country: Schema.String
}
const address = { street: Schema.String, ...area, phone: Schema.String }
const company = { id: Column.id, name: Schema.String, contact: Schema.String, contactRole: Schema.String, ...address }

export const Customer = Schema.Struct({ ...company, fax: Schema.NullOr(Schema.String) })

export const Product = Schema.Struct({
  id: Column.id,
  name: Schema.String,
  packaging: Schema.String,
  price: Schema.Finite,
  inStock: Schema.Int,
  onOrder: Schema.Int,
  reorderLevel: Schema.Int,
  discontinued: Schema.Boolean,
  supplierId: Schema.Int
})

export class Customers extends Repository.Service<Customers>()("Customers", { model: Customer, table: "customers" }) {}
export class Products extends Repository.Service<Products>()("Products", { model: Product, table: "products" }) {}

export class Suppliers extends Repository.Service<Suppliers>()("Suppliers", {
  model: Schema.Struct(company),
  table: "suppliers"
}) {}

export class Employees extends Repository.Service<Employees>()("Employees", {
  model: Schema.Struct({
    id: Column.id,
    firstName: Schema.String,
    lastName: Schema.String,
    role: Schema.String,
    birthDate: Model.Date,
    hireDate: Model.Date,
    ...address,
    extension: Schema.Int,
    notes: Schema.String,
    managerId: Schema.NullOr(Schema.Int)
  }),
  table: "employees"
}) {}

export class Orders extends Repository.Service<Orders>()("Orders", {
  model: Schema.Struct({
    id: Column.id,
    orderDate: Model.Date,
    dueDate: Model.Date,
    shippedDate: Schema.NullOr(Model.Date),
    carrier: Schema.Int,
    freight: Schema.Finite,
    recipient: Schema.String,
    ...area,
    customerId: Schema.Int,
    employeeId: Schema.Int
  }),
  table: "orders"
}) {}

class Lines extends Repository.Service<Lines>()("Lines", {
  model: Schema.Struct({
    orderId: Schema.Int,
    productId: Schema.Int,
    price: Schema.Finite,
    quantity: Schema.Int,
    discount: Schema.Finite
  }),
  table: "lines",
  id: ["orderId", "productId"]
}) {}

export const manager = Relation.belongsTo(Employees, "managerId")
export const supplier = Relation.belongsTo(Suppliers, "supplierId")
export const lines = Relation.hasMany(Lines, "orderId")
export const linesWithProducts = Relation.hasMany(Lines, "orderId", {
  include: { product: Relation.belongsTo(Products, "productId") }
})

export const layer = Layer.mergeAll(
  Customers.layer,
  Products.layer,
  Suppliers.layer,
  Employees.layer,
  Orders.layer,
  Lines.layer
)
