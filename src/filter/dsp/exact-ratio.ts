// Ratios of rates as fractions of whole numbers, so that no rounding builds up along a stream.

export interface Ratio {
  numerator: bigint;
  denominator: bigint;
}

/** The first convergent that rounds to `value`. It finds 125e6 / 3 and 1 / 10 again, which no double holds. */
function fractionOf(value: number): Ratio {
  let [scaled, divisor] = [value, 1n];
  for (; !Number.isInteger(scaled); divisor *= 2n) scaled *= 2;
  let rest = BigInt(scaled);
  let [numerator, denominator, lastNumerator, lastDenominator] = [1n, 0n, 0n, 1n];
  while (divisor > 0n && Number(numerator) / Number(denominator) !== value) {
    const whole = rest / divisor;
    [rest, divisor] = [divisor, rest % divisor];
    [numerator, lastNumerator] = [whole * numerator + lastNumerator, numerator];
    [denominator, lastDenominator] = [whole * denominator + lastDenominator, denominator];
  }
  return { numerator, denominator };
}

export function ratioOf(dividend: number, divisor: number): Ratio {
  const [above, below] = [fractionOf(dividend), fractionOf(divisor)];
  return { numerator: above.numerator * below.denominator, denominator: above.denominator * below.numerator };
}

/** `index` × `ratio`, as its floor and the rest. */
export function multiply(index: number, { numerator, denominator }: Ratio): { whole: number; rest: number } {
  const product = BigInt(index) * numerator;
  const rest = ((product % denominator) + denominator) % denominator;
  return { whole: Number((product - rest) / denominator), rest: Number(rest) / Number(denominator) };
}

/** `index` ÷ `ratio`, rounded up. */
export function divideUp(index: number, { numerator, denominator }: Ratio): number {
  const { whole, rest } = multiply(index, { numerator: denominator, denominator: numerator });
  return rest > 0 ? whole + 1 : whole;
}
