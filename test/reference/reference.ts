export * from '../../src/testing/dense.js';
