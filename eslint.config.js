import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Each folder of src imports only from the folders listed for it. docs/architecture.md says why. */
const net = ['engine', 'kernels', 'model'];
const library = [...net, 'platform', 'data', 'measure', 'predict', 'tune', 'train', 'report'];
const layers = {
  engine: [],
  kernels: ['engine'],
  testing: ['engine', 'kernels'],
  model: ['engine', 'kernels'],
  platform: net,
  data: ['platform'],
  measure: [],
  predict: [...net, 'platform', 'data', 'measure'],
  tune: [...net, 'testing', 'platform'],
  train: [...net, 'platform', 'data', 'predict', 'tune'],
  report: ['engine', 'model', 'platform', 'data', 'measure', 'predict', 'train'],
  lab: library,
  playground: [...library, 'testing'],
  studio: [...library, 'lab'],
};
const browserSafe = [...net, 'testing'];

const layerRules = Object.entries(layers).map(([folder, below]) => {
  const above = [...Object.keys(layers), 'cli'].filter((other) => other !== folder && !below.includes(other));
  const patterns = [{ regex: `^(\\.\\./)+(${above.join('|')})/`, message: `src/${folder} lies below it.` }];
  if (browserSafe.includes(folder)) patterns.push({ regex: '^node:', message: 'This runs in browsers.' });
  return { files: [`src/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

export default typescript.config(
  { ignores: ['dist', '**/node_modules', '**/*.generated.ts', 'examples/browser/bundle.js'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ['src/**'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  layerRules,
);
