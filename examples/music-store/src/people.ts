/** Who works at the store, and who buys from it. */
import { Schema } from "effect"
import { Column, Repository } from "effect-repository"
import { Model } from "effect/schema"

const OptionalText = Schema.NullOr(Schema.String)

const contact = {
  firstName: Schema.NonEmptyString,
  lastName: Schema.NonEmptyString,
  address: OptionalText,
  city: OptionalText,
  state: OptionalText,
  country: OptionalText,
  postalCode: OptionalText,
  phone: OptionalText,
  fax: OptionalText
}

export class Employee extends Model.Class<Employee>("Employee")({
  id: Column.id,
  ...contact,
  email: OptionalText,
  title: OptionalText,
  reportsTo: Schema.NullOr(Schema.Int),
  birthDate: Schema.NullOr(Schema.DateTimeUtc),
  hireDate: Schema.NullOr(Schema.DateTimeUtc)
}) {}

export class Employees extends Repository.Service<Employees>()("Employees", {
  model: Employee,
  table: "employee",
  columns: { id: "employee_id" },
  references: { reportsTo: "self" }
}) {}

export class Customer extends Model.Class<Customer>("Customer")({
  id: Column.id,
  ...contact,
  email: Schema.NonEmptyString,
  company: OptionalText,
  supportRepId: Schema.NullOr(Schema.Int)
}) {}

export class Customers extends Repository.Service<Customers>()("Customers", {
  model: Customer,
  table: "customer",
  columns: { id: "customer_id" },
  unique: [["email"]],
  references: { supportRepId: Employees }
}) {}
