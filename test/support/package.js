// What the package offers, read from the package, so that tests take in whatever is added to it.
const fs = require('node:fs');
const path = require('node:path');
const manifest = require('../../package.json');
const { FORMATS } = require('../../dist/src/files/formats');

const SETTINGS = path.join(__dirname, '../../dist/src/settings');

const NODE_TYPES = Object.keys(manifest['node-red'].nodes);

/** All but the session, which is a config node. */
const PALETTE_TYPES = NODE_TYPES.filter((type) => type !== 'redpitaya-session');

/** The `stream-` nodes need no board, and all but the player take blocks. */
const CONSUMER_TYPES = NODE_TYPES.filter((type) => type.startsWith('stream-') && type !== 'stream-play');

const PLAYED_BACK_FORMATS = FORMATS.flatMap(({ name, writing, open }) => (writing && open ? name : []));

/** Every schema of an object that a module of the settings exports. */
const settingsSchemas = () =>
  fs
    .readdirSync(SETTINGS, { recursive: true })
    .filter((file) => file.endsWith('.js'))
    .sort()
    .flatMap((file) => Object.values(require(path.join(SETTINGS, file))))
    .filter((value) => value?.shape);

module.exports = { NODE_TYPES, PALETTE_TYPES, CONSUMER_TYPES, PLAYED_BACK_FORMATS, settingsSchemas };
