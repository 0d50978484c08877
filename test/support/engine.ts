import { afterAll } from 'vitest';
import { openEngine } from '../../src/platform/open-engine.js';

/** The test file's engine, on the adapter that RSNET_ADAPTER names or that the product would choose. */
export const engine = await openEngine();
afterAll(() => engine.destroy());
