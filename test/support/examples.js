const fs = require('node:fs');
const path = require('node:path');

const STOCK = [
  'common/20-inject',
  'common/60-link',
  'common/90-comment',
  'function/10-switch',
  'function/15-change',
  'function/80-template',
  'function/89-delay',
  'function/rbe',
  'parsers/70-CSV',
  'network/10-mqtt',
];

const isLeftOut = ({ type }) => ['tab', 'debug', 'catch'].includes(type) || type.startsWith('ui-');

function examplesIn(folder) {
  const exampleFiles = () => fs.readdirSync(folder);
  const readExample = (number) => {
    const file = exampleFiles().find((name) => name.startsWith(number));
    return JSON.parse(fs.readFileSync(path.join(folder, file)));
  };

  /** Deploys an example with its debug and Dashboard nodes as sinks. `press` and `shown` go by the nodes' names. */
  async function deployExample(flow, number, { brokerPort } = {}) {
    const all = readExample(number);
    const named = (name) => all.find((node) => node.name === name).id;
    const nodes = all
      .filter((node) => !isLeftOut(node))
      .map((node) => ({
        ...node,
        z: 'tab',
        ...(node.type === 'mqtt-broker' && { broker: '127.0.0.1', port: brokerPort }),
      }));
    await flow.load(nodes, { stock: STOCK });
    return {
      press: (name) => flow.send(named(name), {}),
      shown: (name) => flow.received(named(name)),
      idOf: (type) => all.find((node) => node.type === type).id,
    };
  }

  return { exampleFiles, readExample, deployExample };
}

module.exports = {
  ...examplesIn(path.join(__dirname, '../../examples')),
  released: examplesIn(path.join(__dirname, '../fixtures/examples-v1')),
};
