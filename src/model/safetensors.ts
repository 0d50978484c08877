// The safetensors format, for float32: the header's length in 8 bytes, the header as JSON, the values.
import { z } from 'zod';
import { formatShape, roundUp, sizeOf, type Shape } from '../engine/tensor.js';
import type { Variables } from '../engine/variables.js';
import { UserError } from '../errors.js';

export interface StoredTensor {
  readonly shape: Shape;
  readonly values: Float32Array;
}

export interface Safetensors {
  readonly tensors: ReadonlyMap<string, StoredTensor>;
  readonly metadata: Readonly<Record<string, string>>;
}

const LENGTH_BYTES = 8;
const MAX_HEADER_BYTES = 16 * 2 ** 20;
/** So many of a file's first bytes hold its whole header. */
export const MAX_START_BYTES = LENGTH_BYTES + MAX_HEADER_BYTES;

const count = z.int().nonnegative();
const entrySchema = z.object({
  dtype: z.string(),
  shape: z.array(count).max(8),
  data_offsets: z.tuple([count, count]),
});
const metadataSchema = z.record(z.string(), z.string()).nullish();

/** A file's own text, made short and harmless for a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}...` : text);
}

function damaged(source: string, cause: string): UserError {
  return new UserError(`${source} is damaged: ${cause}. Copy the file again from where it was made.`);
}

function headerLength(start: Uint8Array, source: string): number {
  const opensWithJson = start[LENGTH_BYTES] === '{'.charCodeAt(0);
  const length = opensWithJson && Number(new DataView(start.buffer, start.byteOffset).getBigUint64(0, true));
  if (length && length <= MAX_HEADER_BYTES) return length;
  const cause = length ? `has a header of over ${MAX_HEADER_BYTES / 2 ** 20} MiB` : 'is no safetensors file';
  throw new UserError(
    `${source} ${cause}. Name a file that \`rsnet train\` wrote, such as model.safetensors.`,
  );
}

function parseHeader(bytes: Uint8Array, source: string): Record<string, unknown> {
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch {
    throw damaged(source, 'its header is no JSON');
  }
}

function parseEntry(
  name: string,
  entry: unknown,
  source: string,
): { shape: Shape; start: number; end: number } {
  const { data } = entrySchema.safeParse(entry);
  if (!data) throw damaged(source, `the entry of ${quoted(name)} describes no tensor`);
  if (data.dtype !== 'F32') {
    throw new UserError(`${source} stores ${quoted(name)} as ${quoted(data.dtype)}. Convert it to F32.`);
  }
  const [start, end] = data.data_offsets;
  if (end - start !== 4 * sizeOf(data.shape)) {
    throw damaged(source, `the bytes of ${quoted(name)} do not match its shape ${formatShape(data.shape)}`);
  }
  return { shape: data.shape, start, end };
}

interface Layout {
  /** With their places in the file. */
  entries: { name: string; shape: Shape; start: number; end: number }[];
  metadata: Safetensors['metadata'];
}

/** Checks a file by its first bytes and its size alone, so that a foreign or overlong one need not be read. */
export function readLayout(firstBytes: Uint8Array, fileSize: number, source: string): Layout {
  const dataStart = LENGTH_BYTES + headerLength(firstBytes, source);
  if (dataStart > fileSize) throw damaged(source, 'it is cut short');
  const { __metadata__, ...described } = parseHeader(firstBytes.subarray(LENGTH_BYTES, dataStart), source);
  const metadata = metadataSchema.safeParse(__metadata__);
  if (!metadata.success) throw damaged(source, 'its metadata is not all text');

  const entries = Object.entries(described)
    .map(([name, entry]) => {
      const { shape, start, end } = parseEntry(name, entry, source);
      return { name, shape, start: dataStart + start, end: dataStart + end };
    })
    .sort((a, b) => a.start - b.start || a.end - b.end);
  // The tensors must fill the data exactly, so a header cannot claim more memory than the file takes.
  let position = dataStart;
  for (const { name, start, end } of entries) {
    if (start !== position)
      throw damaged(source, `${quoted(name)} does not begin where the tensor before ends`);
    if (end > fileSize) throw damaged(source, 'it is cut short');
    position = end;
  }
  if (position < fileSize) throw damaged(source, 'it goes on after its last tensor');
  return { entries, metadata: metadata.data ?? {} };
}

/** `source` names the file in messages. */
export function decodeSafetensors(bytes: Uint8Array, source: string): Safetensors {
  const { entries, metadata } = readLayout(bytes, bytes.length, source);
  const tensors = new Map<string, StoredTensor>();
  for (const { name, shape, start, end } of entries) {
    // Copied, because the values need not lie at a multiple of four bytes.
    tensors.set(name, { shape, values: new Float32Array(new Uint8Array(bytes.subarray(start, end)).buffer) });
  }
  return { tensors, metadata };
}

export function encodeSafetensors({ tensors, metadata }: Safetensors): Uint8Array {
  let dataBytes = 0;
  const entries = [...tensors].map(([name, { shape, values }]) => {
    if (values.length !== sizeOf(shape)) {
      throw new Error(`${name}: ${values.length} values do not fill the shape ${formatShape(shape)}`);
    }
    return [name, { dtype: 'F32', shape, data_offsets: [dataBytes, (dataBytes += values.byteLength)] }];
  });
  const json = JSON.stringify({ __metadata__: metadata, ...Object.fromEntries(entries) });
  const header = new TextEncoder().encode(json);
  if (header.length > MAX_HEADER_BYTES) throw new Error('The metadata is too long for a safetensors header');

  // Spaces after the header align the values, for readers that map the file.
  let position = LENGTH_BYTES + roundUp(header.length, 8);
  const bytes = new Uint8Array(position + dataBytes).fill(' '.charCodeAt(0), LENGTH_BYTES, position);
  new DataView(bytes.buffer).setBigUint64(0, BigInt(position - LENGTH_BYTES), true);
  bytes.set(header, LENGTH_BYTES);
  for (const { values } of tensors.values()) {
    new Float32Array(bytes.buffer, position).set(values);
    position += values.byteLength;
  }
  return bytes;
}

/** What `engine.read(variables)` gave, ready to be stored. */
export function withShapes(
  variables: Variables,
  values: ReadonlyMap<string, Float32Array>,
): Map<string, StoredTensor> {
  return new Map([...values].map(([name, values]) => [name, { shape: variables.get(name).shape, values }]));
}
