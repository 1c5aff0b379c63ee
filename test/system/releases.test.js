// Holds the package to what each release offered and did. docs/compatibility.md says how one is recorded.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const manifest = require('../../package.json');
const { until } = require('../support/flow');
const { differences } = require('../support/releases/compare');
const { replay } = require('../support/releases/replay');
const { refusalOf, surfaceOf } = require('../support/releases/surface');

const root = path.join(__dirname, '../..');
const folder = path.join(root, 'test/fixtures/releases');
const releases = fs.readdirSync(folder);
const fixture = (release, name) => require(path.join(folder, release, `${name}.json`));

/** An exception is a pattern for the differences that it allows, with the reason. */
function assertKept(release, found) {
  const allowed = Object.keys(fixture(release, 'exceptions')).map((pattern) => new RegExp(pattern));
  assert.deepEqual(
    found.filter((line) => !allowed.some((pattern) => pattern.test(line))),
    [],
  );
}

function compileUsages() {
  const ts = require('typescript');
  const program = ts.createProgram(
    releases.map((release) => path.join(folder, release, 'usage.ts')),
    {
      strict: true,
      skipLibCheck: true,
      module: ts.ModuleKind.Node16,
      lib: ['lib.es2023.d.ts'],
      types: ['node'],
      typeRoots: [path.join(root, 'node_modules/@types')],
      paths: { [manifest.name]: [path.join(root, manifest.types)] },
    },
  );
  return (release) =>
    ts
      .getPreEmitDiagnostics(program, program.getSourceFile(path.join(folder, release, 'usage.ts')))
      .map(({ file, start, messageText }) => {
        const line = file?.text.split('\n')[file.getLineAndCharacterOfPosition(start).line];
        return `${line} ${ts.flattenDiagnosticMessageText(messageText, ' ')}`;
      });
}

describe('releases', () => {
  let [surface, errorsIn] = [];

  for (const release of releases) {
    describe(`release ${release}`, () => {
      it('keeps its exports, properties, defaults, actions and routes', async () => {
        surface ??= await surfaceOf(root);
        assertKept(release, differences(fixture(release, 'surface'), surface, 'surface'));
      });

      it('keeps its types', () => {
        errorsIn ??= compileUsages();
        assertKept(release, errorsIn(release));
      });

      it('keeps its commands and flags', () => {
        const commands = Object.entries(fixture(release, 'commands'));
        assertKept(
          release,
          commands.flatMap(([command, flags]) => refusalOf(root, command, flags) ?? []),
        );
      });

      for (const [name, flow] of Object.entries(fixture(release, 'flows'))) {
        it(`gives the same messages for ${name}`, async () => {
          const arrived = (received, step) =>
            until(
              () =>
                received.errors.length > 0 ||
                Object.values(received).flat().length >= flow.steps[step].messages,
              `${flow.steps[step].messages} messages by step ${step}`,
            );
          assertKept(release, differences(flow.messages, await replay(root, flow, arrived), name));
        });
      }
    });
  }
});
