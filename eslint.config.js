import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Each folder of src imports only from the folders listed for it. docs/architecture.md says why. */
const layers = {
  engine: [],
  kernels: ['engine'],
  model: ['engine', 'kernels'],
  platform: ['engine', 'kernels'],
  data: ['platform'],
  measure: [],
  predict: ['engine', 'kernels', 'model', 'platform', 'data'],
  tune: ['engine', 'kernels', 'model', 'platform'],
  train: ['engine', 'kernels', 'model', 'platform', 'data', 'predict', 'tune'],
  report: ['engine', 'model', 'platform', 'data', 'measure', 'predict', 'train'],
};
const browserSafe = ['engine', 'kernels', 'model'];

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
