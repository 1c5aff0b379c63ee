/** All four are sets of GPIO lines, as bit masks. */
export interface PatternCondition {
  mask: number;
  value: number;
  rising: number;
  falling: number;
}

export const linesUsedBy = ({ mask, rising, falling }: PatternCondition): number => mask | rising | falling;

/** Fires on any of the edges while the pattern holds or, with no edge given, when the pattern comes true. */
export function patternMatcher({
  mask,
  value,
  rising,
  falling,
}: PatternCondition): (before: number, now: number) => boolean {
  const holds = (lines: number): boolean => ((lines ^ value) & mask) === 0;
  if ((rising | falling) === 0) return (before, now) => holds(now) && !holds(before);
  return (before, now) => holds(now) && ((~before & now & rising) | (before & ~now & falling)) !== 0;
}
