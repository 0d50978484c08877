import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UserError } from '../../src/errors.js';
import { decodeModel, encodeModel } from '../../src/model/model-file.js';
import { rsnet } from '../../src/model/rsnet.js';
import { decodeSafetensors, encodeSafetensors, type StoredTensor } from '../../src/model/safetensors.js';
import { goldenModel, randomModel } from './models.js';

const version1 = readFileSync(new URL('../fixtures/models/version-1.safetensors', import.meta.url));
const SETTINGS = {
  classes: ['paste', 'aggregate', 'Luftporen "groß"'],
  scale: 0.5,
  normalise: true,
  imageBits: 12,
  recipe: 'best',
  notes: { steps: '10' },
};

function changed(metadata: Record<string, string>, change = (_: Map<string, StoredTensor>): unknown => _) {
  const file = decodeSafetensors(version1, 'fixture');
  const tensors = new Map(file.tensors);
  change(tensors);
  return encodeSafetensors({ tensors, metadata: { ...file.metadata, ...metadata } });
}

function withHeader(header: string, dataBytes = 0) {
  const bytes = Buffer.concat([Buffer.alloc(8), Buffer.from(header), Buffer.alloc(dataBytes)]);
  bytes.writeBigUInt64LE(BigInt(Buffer.byteLength(header)));
  return bytes;
}

const entry = (start: number, dtype = 'F32') => ({ dtype, shape: [1], data_offsets: [start, start + 4] });
const BIAS = 'main.classes.bias';
const bias = (shape: number[], ...values: number[]) =>
  changed({}, (tensors) => tensors.set(BIAS, { shape, values: Float32Array.from(values) }));

test('a file with three metadata keys opens with the defaults', () => {
  const defaults = { classes: ['paste', 'aggregate'], scale: 1, normalise: false, notes: {} };
  expect(goldenModel()).toMatchObject({ net: { name: 'rsnet', width: 4 }, ...defaults });
});

test('version 2 is read, and written back byte for byte', () => {
  const bytes = readFileSync(new URL('../fixtures/models/version-2.safetensors', import.meta.url));
  const model = decodeModel(bytes, 'fixture');
  expect(model).toMatchObject({ borders: true, framed: true, mmPerPx: 1, notes: {} });
  expect([model.leastDeviation! > 0.04, model.familiar!.length > 0]).toEqual([true, true]);
  expect(Buffer.from(encodeModel(model)).equals(bytes)).toBe(true);
});

test('version 1 is read, and written back byte for byte', () => {
  const model = decodeModel(version1, 'fixture');
  expect(model).toMatchObject({ net: { name: 'rsnet', width: 1 }, ...SETTINGS });
  expect(Buffer.from(encodeModel(model)).equals(version1)).toBe(true);
});

test("a net of one's own is asked for by name", () => {
  const net = { ...rsnet(1), name: 'mine' };
  const model = randomModel({ net });
  const bytes = encodeModel(model);
  expect(() => decodeModel(bytes, 'm')).toThrow(/"mine".*not built in/);
  expect(() => decodeModel(bytes, 'm', { net: rsnet(1) })).toThrow(/not "rsnet"/);
  expect(decodeModel(bytes, 'm', { net }).weights).toEqual(model.weights);
});

test('a model that could not be read is not written', () => {
  expect(() => encodeModel({ ...goldenModel(), scale: 0 })).toThrow(/"scale"/);
});

test.each([
  ['an empty file', new Uint8Array(), /no safetensors/],
  ['text', Buffer.from('version https://git-lfs'), /no safetensors/],
  ['a huge header', Buffer.from('\xff\xff\xff\xff\xff\xff\xff\x7f{}', 'latin1'), /over 16 MiB/],
  ['a cut header', version1.subarray(0, 100), /cut short/],
  ['cut data', version1.subarray(0, -1), /cut short/],
  ['extra data', Buffer.concat([version1, Buffer.alloc(4)]), /goes on/],
  ['broken JSON', withHeader('{"a":'), /no JSON/],
  ['shared bytes', withHeader(JSON.stringify({ a: entry(0), b: entry(0) }), 4), /does not begin/],
  ['half floats', withHeader(JSON.stringify({ a: entry(0, 'F16') }), 4), /Convert it to F32/],
  ['no metadata', withHeader('{}'), /"model" is missing/],
  ['a newer version', changed({ version: '3', model: 'other' }), /version 3.*Update rsnet/],
  ['a checkpoint', changed({ kind: 'checkpoint' }), /is a checkpoint/],
  ['a huge width', changed({ width: '1e9' }), /"width".*1 to 256/],
  ['another width', changed({ width: '256' }), /needs 256x3x3x3/],
  ['too few names', changed({ classNames: '["a","b"]' }), /"classNames"/],
  ['a name twice', changed({ classNames: '["a","b","a"]' }), /"classNames"/],
  ['a scale that is no number', changed({ scale: 'NaN' }), /"scale"/],
  ['an unknown net', changed({ model: 'constructor' }), /not built in/],
  ['a missing tensor', changed({}, (tensors) => tensors.delete(BIAS)), /lacks main.classes.bias/],
  ['a wrong shape', bias([1, 3], 0, 0, 0), /as 1x3, not 3/],
  ['NaN', bias([3], 0, NaN, 0), /main.classes.bias.*not finite/],
  ['infinity', bias([3], 0, 0, -Infinity), /not finite/],
])('%s is refused', (_, bytes, message) => {
  expect(() => decodeModel(bytes, 'the/file')).toThrow(message);
  expect(() => decodeModel(bytes, 'the/file')).toThrow(/^the\/file /);
});

test('a mutated file gives a sound model or a user error', () => {
  const headerEnd = 8 + Number(version1.readBigUInt64LE());
  const place = fc.oneof(fc.nat(300), fc.nat(headerEnd), fc.nat(version1.length - 1));
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('0123456789-e."[]{},')));
  const outcomes = { opened: 0, refused: 0 };
  const property = fc.property(fc.array(fc.tuple(place, byte), { minLength: 1, maxLength: 3 }), (changes) => {
    const bytes = Buffer.from(version1);
    for (const [at, value] of changes) bytes[at] = value;
    try {
      const { weights } = decodeModel(bytes, 'mutant');
      outcomes.opened++;
      return [...weights.values()].every(({ values }) => values.every(Number.isFinite));
    } catch (error) {
      outcomes.refused++;
      return error instanceof UserError;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 600 });
  expect(Math.min(outcomes.opened, outcomes.refused)).toBeGreaterThan(10);
});
