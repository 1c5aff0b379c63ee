// npm run bench [-- --only name,name] [--json]. docs/performance.md explains each figure.
//
// Each module in figures/ exports `names`, the figures that it measures, and `async measure(wanted)`, which
// returns rows of [name, value, '≥' or '≤', target, detail]. A figure with no target has null for those two.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { brief } = require('./stats');

const FIGURES = path.join(__dirname, 'figures');

function printRow([name, value, relation, target, detail]) {
  const met = relation === '≥' ? value >= target : value <= target;
  const verdict = relation ? `${relation} ${target}`.padEnd(8) + (met ? 'met' : 'MISSED') : 'no target';
  console.log(`${name.padEnd(21)}${String(brief(value)).padEnd(9)}${verdict.padEnd(16)}${detail}`);
}

async function main() {
  const { values: flags } = parseArgs({ options: { only: { type: 'string' }, json: { type: 'boolean' } } });
  const modules = fs
    .readdirSync(FIGURES)
    .filter((file) => file.endsWith('.js'))
    .map((file) => require(path.join(FIGURES, file)));
  const known = modules.flatMap(({ names }) => names);
  const chosen = flags.only?.split(',').map((name) => name.trim()) ?? known;
  const unknown = chosen.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`"${unknown}" is not one of the figures: ${known.join(', ')}`);

  console.log(`${os.cpus().length} × ${os.cpus()[0].model}, Node ${process.version}, ${process.arch}`);
  const figures = {};
  for (const { names, measure } of modules) {
    const wanted = names.filter((name) => chosen.includes(name));
    if (wanted.length === 0) continue;
    console.error(`Measuring ${wanted.join(', ')}`);
    for (const row of await measure(wanted)) {
      if (!wanted.includes(row[0])) continue;
      printRow(row);
      figures[row[0]] = brief(row[1]);
    }
  }
  if (flags.json) console.log(JSON.stringify(figures));
}

main().catch((error) => {
  console.error(`The benchmark failed: ${error.message}`);
  process.exitCode = 1;
});
