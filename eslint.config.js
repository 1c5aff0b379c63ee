const { readdirSync } = require('node:fs');
const js = require('@eslint/js');
const globals = require('globals');
const typescript = require('typescript-eslint');
const { defineConfig } = require('eslint/config');

/** Imports point one way: nodes → session → link → streaming-server → driver → network → board → the rest. */
const LAYERS = ['nodes', 'session', 'link', 'streaming-server', 'driver', 'network', 'board'];
const ABOVE_SESSION = ['doctor', 'serve', 'cli'];
const PURE = readdirSync(`${__dirname}/src`).filter((name) => ![...LAYERS, ...ABOVE_SESSION].includes(name));

const mayNotImport = (folders, forbidden) => ({
  files: folders.map((folder) => `src/${folder}/**/*.ts`),
  rules: {
    'no-restricted-imports': [
      'error',
      { patterns: [{ regex: `^(\\.\\./)+(${forbidden.join('|')})/` }], paths: ['node-red'] },
    ],
  },
});

module.exports = defineConfig(
  { ignores: ['dist', 'resources', '.demo', '.cache', 'test/fixtures'] },
  js.configs.recommended,
  { files: ['**/*.js'], languageOptions: { sourceType: 'commonjs', globals: globals.node } },
  { files: ['test/**/*.js'], languageOptions: { globals: globals.mocha } },
  {
    // Functions passed to page.evaluate run in the editor.
    files: ['test/system/**/*.js', 'test/support/browser.js'],
    languageOptions: { globals: { ...globals.browser, RED: 'readonly', $: 'readonly' } },
  },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: ['tsconfig.json', 'tsconfig.editor.json'] } },
    plugins: { local: { rules: { 'no-import-cycle': require('./scripts/no-import-cycle') } } },
    rules: {
      'local/no-import-cycle': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      eqeqeq: 'error',
    },
  },
  mayNotImport(PURE, LAYERS),
  ...LAYERS.slice(1).map((layer, above) => mayNotImport([layer], LAYERS.slice(0, above + 1))),
  mayNotImport(ABOVE_SESSION, ['nodes']),
);
