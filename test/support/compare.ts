export { assertClose, TOLERANCE } from '../../src/testing/compare.js';
