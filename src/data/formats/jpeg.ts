// A JPEG warning usually means lost pixels, so any is an error. These are the harmless causes, taken away.
import { load } from './codec.js';
import type { Tags } from './tiff-tags.js';

const [START, END, SCAN, APP0] = [0xd8, 0xd9, 0xda, 0xe0];
const SEQUENTIAL_FRAMES = [0xc0, 0xc1];
/** More bytes than these, unless all alike, are no padding but the remains of a segment. */
const MOST_STRAY_BYTES = 16;

interface Segment {
  marker: number;
  /** With the marker. */
  bytes: Buffer;
  /** What lies between it and the next marker: pixels, padding or nothing. */
  after: Buffer;
}

const isRestart = (marker: number): boolean => marker >= 0xd0 && marker < START;
const holdsPixels = ({ marker }: Segment): boolean => marker === SCAN || isRestart(marker);

function* segmentsOf(jpeg: Buffer): Generator<Segment> {
  for (let at = 0; at + 2 <= jpeg.length;) {
    const marker = jpeg[at + 1];
    const bare = marker === START || marker === END || isRestart(marker) || at + 4 > jpeg.length;
    const end = at + 2 + (bare ? 0 : jpeg.readUInt16BE(at + 2));
    let next = marker === END ? -1 : jpeg.indexOf(0xff, end);
    while (next >= 0 && (jpeg[next + 1] === 0 || jpeg[next + 1] === 0xff))
      next = jpeg.indexOf(0xff, next + 1);
    if (next < 0) next = jpeg.length;
    yield { marker, bytes: jpeg.subarray(at, end), after: jpeg.subarray(end, next) };
    at = next;
  }
}

const isJfif = ({ marker, bytes }: Segment): boolean =>
  marker === APP0 && bytes.length >= 16 && bytes.toString('latin1', 4, 9) === 'JFIF\0';

function withoutEndingZeros(pixels: Buffer): Buffer {
  const last = pixels.findLastIndex((byte) => byte !== 0);
  // A zero after 0xff belongs to it.
  return pixels.subarray(0, last + (pixels[last] === 0xff ? 2 : 1));
}

/** The same picture without padding between its markers. Uses up `jpeg`. */
export async function tidyJpeg(jpeg: Buffer): Promise<Buffer> {
  const join = (pixelsOf: (after: Buffer) => Buffer): Buffer => {
    const tidy = Buffer.allocUnsafe(jpeg.length);
    let [length, sequential] = [0, false];
    for (const segment of segmentsOf(jpeg)) {
      const { marker, bytes, after } = segment;
      sequential ||= SEQUENTIAL_FRAMES.includes(marker);
      // Phones leave these fields blank, which can have only one value each.
      if (marker === SCAN && sequential && bytes.length >= 10) bytes.set([0, 63, 0], bytes.length - 3);
      if (isJfif(segment)) bytes[9] = 1;
      length += bytes.copy(tidy, length);
      if (holdsPixels(segment)) length += pixelsOf(after).copy(tidy, length);
      else if (after.length > MOST_STRAY_BYTES && after.some((byte) => byte !== after[0]))
        length += after.copy(tidy, length);
    }
    return tidy.subarray(0, length);
  };
  const [whole, trimmed] = [join((pixels) => pixels), join(withoutEndingZeros)];
  if (trimmed.length === whole.length) return whole;
  // Zeros at the end of the pixels may be padding or pixels, and only decoding tells.
  const trial = load(whole, { failOn: 'warning' }).resize(1, 1, { fit: 'fill' }).raw().toBuffer();
  return trial.then(
    () => whole,
    () => trimmed,
  );
}

export function jfifResolution(jpeg: Buffer): Tags | undefined {
  for (const segment of segmentsOf(jpeg)) {
    if (holdsPixels(segment)) return undefined;
    if (!isJfif(segment)) continue;
    const [xResolution, yResolution] = [12, 14].map((at) => segment.bytes.readUInt16BE(at));
    return { xResolution, yResolution, resolutionUnit: segment.bytes[11] + 1 };
  }
}
