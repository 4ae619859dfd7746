import { BigDecimal, Schema } from "effect"
import { Column } from "effect-repository"

export const Money = Column.decimal(12, 2).check(Schema.isGreaterThanOrEqualToBigDecimal(BigDecimal.fromBigInt(0n)))
