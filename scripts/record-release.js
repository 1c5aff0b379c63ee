// Records what a built checkout offers and does, for test/system/releases.test.js to hold later code to.
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { anyLike, isObject } = require('../test/support/releases/compare');
const { replay } = require('../test/support/releases/replay');
const { commandsOf, surfaceOf } = require('../test/support/releases/surface');
const flows = require('./release/flows');
const { typeUsage } = require('./release/type-usage');

/** Long enough for a step's last message. The tests wait for the counts that this finds. */
const SETTLE_MS = 400;
/** These depend on the host, or on how far a buffer had been filled, even where two runs agree. */
const OF_THE_HOST = ['run', 'timestamp', 'filename', 'speed', 'produced'];

/** What two runs agree on. */
function agreed(first, second, key) {
  if (!isObject(first)) return first === second && !OF_THE_HOST.includes(key) ? first : anyLike(first);
  if (first.length !== second?.length) throw new Error(`Two runs differ in the length of ${key}`);
  const entries = Object.entries(first).map(([name, value]) => [name, agreed(value, second[name], name)]);
  return Array.isArray(first) ? entries.map(([, value]) => value) : Object.fromEntries(entries);
}

async function recordFlow(root, { nodes, steps }) {
  const counted = [];
  const settle = async (received, index) => {
    await sleep(SETTLE_MS);
    counted[index] = { ...steps[index], messages: Object.values(received).flat().length };
  };
  const messages = agreed(
    await replay(root, { nodes, steps }, settle),
    await replay(root, { nodes, steps }, settle),
  );
  if (messages.errors.length > 0) throw new Error(messages.errors[0].error);
  return { nodes, steps: counted, messages };
}

/** Indents down to `depth`, so that a node, a step or a message takes one line. */
function json(value, depth, indent = '') {
  if (depth === 0 || !isObject(value) || Object.keys(value).length === 0) return JSON.stringify(value);
  const isList = Array.isArray(value);
  const lines = Object.entries(value).map(([key, item]) => {
    const label = isList ? '' : `${JSON.stringify(key)}: `;
    return `${indent}  ${label}${json(item, isList ? 0 : depth - 1, `${indent}  `)}`;
  });
  return `${isList ? '[' : '{'}\n${lines.join(',\n')}\n${indent}${isList ? ']' : '}'}`;
}

async function main(number, checkout = path.join(__dirname, '..')) {
  if (!/^\d+$/.test(number ?? ''))
    throw new Error('Usage: node scripts/record-release.js NUMBER [BUILT-CHECKOUT]');
  const root = fs.realpathSync(checkout);
  const folder = path.join(__dirname, '../test/fixtures/releases', number);
  if (fs.existsSync(folder)) throw new Error(`Release ${number} is recorded already, in ${folder}`);
  const surface = await surfaceOf(root);
  const recorded = {};
  for (const [name, { since = 1, until = Infinity, ...flow }] of Object.entries(flows)) {
    if (number < since || number > until) continue;
    console.log(`Recording ${name}`);
    recorded[name] = await recordFlow(root, flow);
  }
  const used = Object.values(recorded).flatMap(({ nodes }) => nodes.map(({ type }) => type));
  const unused = Object.keys(surface.nodes).filter((type) => !used.includes(type));
  if (unused.length > 0) throw new Error(`Add a flow with ${unused.join(', ')} to scripts/release/flows.js`);
  const files = {
    'surface.json': `${json(surface, 4)}\n`,
    'commands.json': `${json(commandsOf(root), 1)}\n`,
    'flows.json': `${json(recorded, 4)}\n`,
    'usage.ts': typeUsage(root),
    'exceptions.json': '{}\n',
  };
  fs.mkdirSync(folder, { recursive: true });
  for (const [file, text] of Object.entries(files)) fs.writeFileSync(path.join(folder, file), text);
}

main(...process.argv.slice(2)).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
