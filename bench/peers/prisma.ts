/** Prisma on its `pg` adapter. */
import { PrismaPg } from "@prisma/adapter-pg"
import type { Connect } from "../database/contender.ts"
import { poolSize } from "../harness/work.ts"
import { PrismaClient } from "./generated/client.ts"

export const usual: Connect = async (connectionString) => {
  const prisma = new PrismaClient({ adapter: new PrismaPg({ connectionString, max: poolSize }) })
  return {
    get: (id) => prisma.person.findUnique({ where: { id } }),
    all: (take) => prisma.person.findMany({ orderBy: { id: "asc" }, take }),
    create: (data) => prisma.signup.create({ data }),
    createMany: (rows) => prisma.signup.createManyAndReturn({ data: [...rows] }),
    withPosts: (take) => prisma.person.findMany({ orderBy: { id: "asc" }, take, include: { posts: true } }),
    close: () => prisma.$disconnect()
  }
}
