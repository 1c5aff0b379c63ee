// What a built checkout offers: exports, nodes, routes and flags.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const vm = require('node:vm');
const { manifestOf, withFlow } = require('./runtime');

/** Lists of names are kept as objects, so that one more is an added field. */
const setOf = (names) => Object.fromEntries(names.map((name) => [name, true]));
const offeredBy = (refusal = '') => /(?:^|must be )one of (.*)$/.exec(refusal)?.[1].split(', ');

function exportsOf(root) {
  return Object.fromEntries(Object.entries(require(root)).map(([name, value]) => [name, typeof value]));
}

/** What the node's script registers in the editor. */
function editorDefinition(file) {
  const [, script] = /<script type="text\/javascript">(.*?)<\/script>\n/s.exec(
    fs.readFileSync(file.replace(/js$/, 'html'), 'utf8'),
  );
  const inert = new Proxy(() => {}, {
    get: (_, key) => (key === Symbol.toPrimitive ? String : inert),
    apply: () => inert,
  });
  let definition;
  const nodes = { registerType: (_type, given) => (definition = given) };
  const RED = new Proxy({ nodes }, { get: (known, key) => known[key] ?? inert });
  vm.runInNewContext(script, { RED, $: inert, document: inert, window: inert, TextEncoder, TextDecoder });
  return definition;
}

/**
 * The editor's defaults may differ from the runtime's, which only the schema shows.
 * It is found by its keys among the loaded modules, so it may live in any file.
 */
function schemaWith(root, names) {
  const sizeOf = ({ shape }) => Object.keys(shape).length;
  const [smallest] = Object.values(require.cache)
    .filter(({ filename }) => filename?.startsWith(path.join(root, 'dist')))
    .flatMap(({ exports }) => Object.values(exports))
    .filter((value) => value?.shape && names.every((name) => name in value.shape))
    .sort((a, b) => sizeOf(a) - sizeOf(b));
  if (!smallest) throw new Error(`No module exports a schema with ${names.join(', ')}`);
  return smallest;
}

function describeNode(root, file) {
  const { defaults, credentials = {}, outputs = 0 } = editorDefinition(path.join(root, file));
  const names = Object.keys(defaults).filter((name) => !['name', 'session', 'consistent'].includes(name));
  const { shape } = schemaWith(root, names);
  const properties = names.map((name) => {
    const choices = offeredBy(shape[name].safeParse('?').error?.issues[0].message);
    const fallback = shape[name].safeParse(undefined).data ?? null;
    return [name, { default: fallback, ...(choices && { choices: setOf(choices) }) }];
  });
  return {
    properties: Object.fromEntries(properties),
    credentials: setOf(Object.keys(credentials)),
    outputs: setOf(Array.from({ length: outputs }, (_, i) => i + 1)),
  };
}

function routesOf(app) {
  const routes = (app._router ?? app.router).stack.flatMap(({ route }) => route ?? []);
  const ours = routes.filter((route) => String(route.path).startsWith('/redpitaya'));
  return Object.fromEntries(
    ours.map(({ path: at, stack: [{ method, handle }] }) => [
      `${method.toUpperCase()} ${at}`,
      handle.permission,
    ]),
  );
}

async function surfaceOf(root) {
  const files = manifestOf(root)['node-red'].nodes;
  const types = Object.keys(files).filter((type) => type !== 'redpitaya-session');
  const flow = [
    { id: 's', type: 'redpitaya-session', clock: 'stepped' },
    ...types.map((type) => ({
      id: type,
      type,
      session: 's',
      autostart: false,
      ...(type === 'gpio-stream-out' && { pins: 'P1' }),
    })),
  ];
  return withFlow(root, flow, async ({ command, app, helper }) => {
    const nodes = Object.fromEntries(
      Object.entries(files).map(([type, file]) => [type, describeNode(root, file)]),
    );
    for (const type of types) nodes[type].actions = setOf(offeredBy(await command(type, { action: '?' })));
    const sessionDefaults = helper.getNode('s').session.settings;
    return JSON.parse(
      JSON.stringify({ exports: exportsOf(root), nodes, sessionDefaults, routes: routesOf(app) }),
    );
  });
}

function runCommand(root, args) {
  const script = path.join(root, manifestOf(root).bin['redpitaya-stream']);
  return spawnSync(process.execPath, [script, ...args], { encoding: 'utf8' });
}

/** What is wrong with `flags`, or undefined. An unknown flag follows them, so the command never runs. */
function refusalOf(root, command, flags) {
  const [refusal] = runCommand(root, [command, ...flags, '--no-such-flag']).stderr.split('\n');
  return refusal.includes("Unknown option '--no-such-flag'") ? undefined : refusal;
}

/** The flags in each command's help. One that takes a value ends in `=?`. */
function commandsOf(root) {
  const usages = runCommand(root, ['--help']).stdout.split('Usage: redpitaya-stream ').slice(1);
  return Object.fromEntries(
    usages.map((usage) => {
      const [command] = usage.split(' ');
      const flags = [...new Set(usage.match(/--[a-z][a-z-]*/g))];
      return [command, flags.map((flag) => (refusalOf(root, command, [`${flag}=?`]) ? flag : `${flag}=?`))];
    }),
  );
}

module.exports = { surfaceOf, commandsOf, refusalOf };
