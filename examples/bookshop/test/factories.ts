import { BigDecimal } from "effect"
import { Factory } from "effect-repository/testing"
import { Books } from "../src/repositories/Books.ts"
import { Users } from "../src/repositories/Users.ts"

export const password = "correct horse"

export const userFactory = Factory.make(Users, (n) => ({
  email: `user${n}@example.com`,
  password,
  passwordConfirm: password
}))

export const bookFactory = Factory.make(Books, { price: BigDecimal.fromStringUnsafe("12.50"), stock: 5 })
