// Compiles the package into dist/ and resources/.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');
const { at, expandRows, read, readHtml } = require('./forms');

function write(file, content) {
  fs.mkdirSync(path.dirname(at(file)), { recursive: true });
  fs.writeFileSync(at(file), content);
}

/** Forms need the facts in a format's or a meter's descriptor, and not the code beside it, which is for Node. */
const withoutImplementations = {
  name: 'descriptors',
  setup(build) {
    build.onResolve({ filter: /^\.\/(read|write|meter)$/ }, ({ importer }) =>
      path.basename(importer) === 'descriptor.ts' ? { path: 'none', namespace: 'left-out' } : undefined,
    );
    build.onLoad({ filter: /./, namespace: 'left-out' }, () => ({ contents: 'module.exports = {};' }));
  },
};

async function bundle(...entry) {
  const { outputFiles } = await esbuild.build({
    entryPoints: [at(...entry)],
    bundle: true,
    minify: true,
    write: false,
    target: 'es2022',
    loader: { '.css': 'text' },
    plugins: [withoutImplementations],
  });
  return outputFiles[0];
}

async function buildEditor(type) {
  const script = await bundle('nodes', type, 'editor.ts');
  const help = readHtml(type, 'help.html');
  const icon = `redpitaya-${type}.svg`;
  const hasIcon = fs.existsSync(at('icons', icon));
  const form = expandRows(readHtml(type, 'form.html'), hasIcon ? 'node-input-' : 'node-config-input-');
  // The Flow Library finds a package's nodes by this call, so the type must be written out in it.
  const appearance = hasIcon ? `category: 'Red Pitaya', icon: '${icon}'` : `category: 'config'`;
  const registration = `{ const registrar = {};\n${script.text}registrar.registerType('${type}', { ${appearance} }); }`;
  write(
    `dist/nodes/${type}/node.html`,
    `<script type="text/javascript">${registration}</script>\n` +
      `<script type="text/html" data-template-name="${type}">\n${form}</script>\n`,
  );
  write(
    `dist/nodes/${type}/locales/en-US/node.html`,
    `<script type="text/html" data-help-name="${type}">\n${help}</script>\n`,
  );
  // Node-RED looks for icons beside the built node file.
  if (hasIcon) write(`dist/nodes/${type}/icons/${icon}`, read('icons', icon));
}

async function buildKernels() {
  const wabt = await require('wabt')();
  for (const file of fs.readdirSync(at('src'), { recursive: true })) {
    if (!file.endsWith('.wat')) continue;
    const module = wabt.parseWat(file, read('src', file), { simd: true });
    module.validate();
    write(`dist/src/${file.replace(/\.wat$/, '.wasm')}`, module.toBinary({}).buffer);
  }
}

/** Where a thread or `serve` begins. As one file without the unused code, each takes less memory and starts sooner. */
const ENTRIES = ['link/worker/main', 'link/remote/main', 'measure/thread/main', 'cli/serve'];

function bundleEntry(entry) {
  const keepFolder = ({ path: file }) => {
    const folder = path
      .relative(path.dirname(at('src', entry)), path.dirname(file))
      .replaceAll(path.sep, '/');
    const contents = fs.readFileSync(file, 'utf8').replaceAll('__dirname', `(__dirname + '/${folder}')`);
    return { contents, loader: 'ts' };
  };
  return esbuild.build({
    entryPoints: [at('src', `${entry}.ts`)],
    outfile: at('dist/src', `${entry}.js`),
    bundle: true,
    platform: 'node',
    target: 'node20',
    plugins: [{ name: 'folders', setup: (build) => build.onLoad({ filter: /\.ts$/ }, keepFolder) }],
  });
}

async function build() {
  fs.rmSync(at('dist'), { recursive: true, force: true });
  execFileSync(process.execPath, [require.resolve('typescript/bin/tsc')], {
    cwd: at(),
    stdio: ['ignore', 2, 2],
  });
  for (const type of fs.readdirSync(at('nodes'))) {
    if (fs.existsSync(at('nodes', type, 'editor.ts'))) await buildEditor(type);
  }
  for (const file of ['uPlot.iife.min.js', 'uPlot.min.css']) {
    write(`resources/${file}`, fs.readFileSync(require.resolve(`uplot/dist/${file}`)));
  }
  write('resources/scope.js', (await bundle('nodes/stream-scope/editor/page.ts')).text);
  write('resources/scope.html', read('nodes/stream-scope/editor/page.html'));
  await Promise.all([buildKernels(), ...ENTRIES.map(bundleEntry)]);
  write('dist/built', '');
}

build().catch((error) => {
  console.error(`The build failed: ${error.message}`);
  process.exitCode = 1;
});
