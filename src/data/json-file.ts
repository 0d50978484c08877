import { stat } from 'node:fs/promises';
import type { ZodType } from 'zod';
import { messageOf, UserError } from '../errors.js';
import { failedTo, readBytes } from '../platform/files.js';

/** LabelMe embeds the whole image in its files. */
const MAX_JSON_MEGABYTES = 256;

function decodeText(bytes: Buffer): string {
  if (bytes[0] === 0xff || bytes[1] === 0) return new TextDecoder('utf-16le').decode(bytes);
  if (bytes[0] === 0xfe || bytes[0] === 0) return new TextDecoder('utf-16be').decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    throw new Error('its text is neither UTF-8 nor UTF-16');
  }
}

/** `kind` completes "FILE is not ...". */
export async function readJson<T>(path: string, schema: ZodType<T>, kind: string): Promise<T> {
  if ((await stat(path).catch(failedTo('read', path))).size > MAX_JSON_MEGABYTES * 2 ** 20) {
    throw new UserError(`${path} is larger than ${MAX_JSON_MEGABYTES} MB. Save it without image data.`);
  }
  const bytes = await readBytes(path);
  try {
    const parsed = schema.safeParse(JSON.parse(decodeText(bytes)));
    if (parsed.success) return parsed.data;
    const [{ path: field, message }] = parsed.error.issues;
    throw new Error([field.join('.'), message].filter(Boolean).join(': '));
  } catch (error) {
    throw new UserError(
      `${path} is not ${kind} (${messageOf(error)}). Mend it or save it again as UTF-8 JSON.`,
    );
  }
}
