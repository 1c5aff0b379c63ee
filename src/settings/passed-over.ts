// What a reader passes over or takes in one of two ways, and how the user gets to hear of it.
import { show } from './errors';
import { Unreadable } from './numeral';
import { scaleOf, unitNamed } from './unit-names';

type Warn = (message: string) => void;

const MAX_NOTICES = 100;
const DIMENSIONS = ['s', 'Hz', 'V', ''].map((name) => unitNamed(name).dimension);
/** Those that no setting takes, and that would be misread if they were passed over. */
const OTHER_UNITS = /^(ticks?|samples?|minut\w+|stunden?|[mnuµ]ss|[cr]pm|x|orders?|[мнк]*с(ек)?)$/i;
/** Words that ask for another signal or pattern than the one that would be played. */
const DEMAND =
  /^(units?|scale|repe[at]t?\w*|loops?|cycles|phase|delay|invert\w*|polarity|width|dc|for|timebase|uom|einheit)$/;

let listener: Warn | undefined;

export const notice: Warn = (message) => listener?.(message);

/** Runs a reader, which must not be async, and passes its notices on. The outermost caller hears them. */
export type Noticing = <T>(read: () => T) => T;

/** `warn` gets each notice once. */
export function noticesTo(warn: Warn): Noticing {
  const told = new Set<string>();
  const tell: Warn = (message) => {
    if (!told.has(message) && told.size < MAX_NOTICES && told.add(message)) warn(message);
  };
  return (read) => {
    const outer = listener;
    listener ??= tell;
    try {
      return read();
    } finally {
      listener = outer;
    }
  };
}

/** Keys and columns that only describe, and so may stand beside any others. */
export const isRemark = (name: string): boolean =>
  /^(name|label|title|notes?|comments?|remarks?|description)$/i.test(name);

export const isUnit = (word: string): boolean =>
  /^\W*((milli|mi[ck]ro|nano|[mnuµ])?(s|se[ck]s?|se[ck][ou]nd\w*)|m)\W*$/i.test(word) ||
  OTHER_UNITS.test(word) ||
  DIMENSIONS.some((dimension) => !(scaleOf(word.replace(/\.$/, ''), dimension) instanceof Unreadable));

/** Whether a value that would be passed over may say what the numbers beside it mean. H and T are states too. */
export const mayBeUnit = (value: unknown): boolean =>
  typeof value === 'string' &&
  (value.trim().endsWith('%') || (!/^[A-Z]$/.test(value) && isUnit(value.trim())));

/** Whether a letter is missing, added or changed, or two are swapped. */
function isOneSlipFrom(word: string, name: string): boolean {
  const at = [...`${word} `].findIndex((letter, i) => letter !== name[i]);
  const [rest, meant] = [word.slice(at), name.slice(at)];
  const mended = [
    rest.slice(1),
    meant[0] + rest,
    meant[0] + rest.slice(1),
    rest[1] + rest[0] + rest.slice(2),
  ];
  return mended.includes(meant);
}

/** Whether `word` is `name` cut short, misspelt, or with a unit. A valve is a thing of its own. */
const resembles = (word: string, name: string): boolean =>
  word === name ||
  (word.length > 2 && name.startsWith(word)) ||
  (word.length > 2 && name.length > 2 && word !== 'valve' && isOneSlipFrom(word, name)) ||
  (word.startsWith(name) && isUnit(word.slice(name.length)));

/** Whether an unknown key is harmless beside `names`. If it is, the user is told that it has no effect. */
export function passOver(key: string, names: readonly string[]): boolean {
  if (isRemark(key)) return true;
  const spaced = key.slice(0, 100).replace(/([a-z])([A-Z])/g, '$1 $2');
  const words = spaced.toLowerCase().match(/[\p{L}\d]+/gu) ?? [];
  const isMeant = (word: string): boolean =>
    DEMAND.test(word) || names.some((name) => resembles(word, name.toLowerCase()));
  if ((key.length > 1 && key !== 'min' && isUnit(key)) || [...words, words.join('')].some(isMeant))
    return false;
  notice(`${show(key)} is passed over, since it is none of ${names.join(', ')}`);
  return true;
}
