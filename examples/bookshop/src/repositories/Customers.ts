import { Repository } from "effect-repository"
import { Customer } from "../models/Customer.ts"

export class Customers extends Repository.Service<Customers>()("Customers", {
  model: Customer,
  table: "customers",
  unique: [["email"]]
}) {}
