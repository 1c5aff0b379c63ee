// Compares what a release gave with what the package gives now.
const isObject = (value) => typeof value === 'object' && value !== null;

/** Stands for any value of its type, such as a timestamp. */
const anyLike = (value) => `<any ${typeof value}>`;

/** Leaves room for sums in another order, and for the last bits of a float32. */
const isNear = (a, b) => Math.abs(a - b) <= 1e-5 * Math.abs(a) + 1e-7;

/** One line for each field that is missing or changed. Added fields pass; a list must keep its length. */
function differences(then, now, at) {
  if (isObject(then) && isObject(now) && Array.isArray(then) === Array.isArray(now)) {
    if (Array.isArray(then) && then.length !== now.length)
      return [`${at} had ${then.length} items, and has ${now.length}`];
    return Object.keys(then).flatMap((key) => differences(then[key], now[key], `${at}.${key}`));
  }
  const areNumbers = typeof then === 'number' && typeof now === 'number';
  if (then === now || then === anyLike(now) || (areNumbers && isNear(then, now))) return [];
  return [`${at} was ${JSON.stringify(then)}, and is ${JSON.stringify(now) ?? 'missing'}`];
}

module.exports = { anyLike, differences, isObject };
