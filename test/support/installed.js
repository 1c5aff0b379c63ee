// Asks a running Node-RED what it has of the package.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { name } = require('../../package.json');
const { until } = require('./flow');
const { root } = require('./node-red');
const { NODE_TYPES } = require('./package');

const getJson = async (url) => (await fetch(url, { headers: { Accept: 'application/json' } })).json();

const liveFrame = (url) => until(async () => (await getJson(`${url}/redpitaya-stream/scope`)).frame);

async function typesOf(url, wanted) {
  const sets = (await getJson(`${url}/nodes`)).filter(({ module }) => module === wanted);
  return sets.flatMap(({ types, err }) => err ?? types);
}

async function firstExample(url) {
  const library = `${url}/library/examples/flows/${name}`;
  const [{ fn }] = await getJson(library);
  return getJson(`${library}/${encodeURIComponent(fn)}`);
}

/** The nodes, their icons, the scope's page and the examples. */
async function assertInstalled(url) {
  assert.deepEqual(await typesOf(url, name), NODE_TYPES);
  const icons = (await getJson(`${url}/icons`))[name];
  assert.deepEqual(icons.sort(), fs.readdirSync(path.join(root, 'icons')));
  assert.match(await (await fetch(`${url}/icons/${name}/${icons[0]}`)).text(), /stroke="#fff"/);
  for (const file of ['uPlot.iife.min.js', 'scope.html'])
    assert.equal((await fetch(`${url}/resources/${name}/${file}`)).status, 200, file);
  assert.ok((await firstExample(url)).some(({ type }) => type === 'stream-scope'));
}

module.exports = { assertInstalled, firstExample, liveFrame, typesOf };
