// The resolution that a file states, where it can say something about the specimen.
import { open } from 'node:fs/promises';
import { damaged, openImage, type ImageFile } from './decode.js';
import { isPolygonFile } from './list-files.js';

/** What the codec reports for a file that states no resolution. */
const CODEC_DEFAULT_DPI = 72;
const HEAD_BYTES = 2 ** 20;
/** How EXIF's entries for the f-number and the focal length begin, in both byte orders. */
const LENS_ENTRIES = ['829d000500000001', '9d82050001000000', '920a000500000001', '0a92050001000000'];

function isFromCamera({ header: { exif } }: ImageFile): boolean {
  return LENS_ENTRIES.some((entry) => exif?.includes(entry, 0, 'hex'));
}

/** The resolution across and down in any unit, since the codec reports only the first. */
async function bothResolutions({ path, header }: ImageFile): Promise<number[]> {
  if (header.format === 'tiff') {
    const tiff = await (await import('geotiff')).fromFile(path);
    try {
      const { fileDirectory } = await tiff.getImage();
      const fractions = [
        await fileDirectory.loadValue('XResolution'),
        await fileDirectory.loadValue('YResolution'),
      ];
      // geotiff types a rational as a number, and gives its numerator and denominator.
      const pairs = fractions as unknown as (ArrayLike<number> | undefined)[];
      return pairs.flatMap((pair) => (pair ? pair[0] / pair[1] : []));
    } finally {
      await tiff.close();
    }
  }
  const file = await open(path);
  const { buffer } = await file.read(Buffer.alloc(HEAD_BYTES)).finally(() => file.close());
  const [marker, offset, bytes] = header.format === 'png' ? ['\0\0\0\tpHYs', 8, 4] : ['JFIF\0', 8, 2];
  const at = buffer.indexOf(marker);
  return at < 0 ? [] : [0, bytes].map((skip) => buffer.readUIntBE(at + offset + skip, bytes));
}

/**
 * In whole dots per inch. Undefined where the file states none (or 72, which cannot be told from none),
 * where its pixels are not square, and for photos, since a camera does not know how far its subject is.
 */
export async function readDpi(path: string): Promise<number | undefined> {
  if (isPolygonFile(path)) return undefined;
  const file = await openImage(path);
  const { density } = file.header;
  if (density === undefined || density === CODEC_DEFAULT_DPI || isFromCamera(file)) return undefined;
  const [across, down] = await bothResolutions(file).catch((error) => Promise.reject(damaged(path, error)));
  return Math.abs(across / down - 1) > 0.001 ? undefined : density;
}

export interface PixelSize {
  mmPerPx: number;
  /** In words, such as "from the file's own 600 dpi". */
  source: string;
}

/** The pixel size that a file states, if it can be trusted. */
export async function readPixelSize(path: string): Promise<PixelSize | undefined> {
  const dpi = await readDpi(path);
  if (dpi === undefined || dpi < 150 || dpi > 20_000) return undefined;
  return { mmPerPx: 25.4 / dpi, source: `from the file's own ${dpi} dpi` };
}

/** Why `readPixelSize` gives nothing, such as "the file states no resolution". */
export async function whyNoPixelSize(path: string): Promise<string> {
  const dpi = await readDpi(path);
  return dpi === undefined
    ? "the file states no resolution, or one that says nothing (72 dpi, a camera's, or unequal sides)"
    : `the file's own ${dpi} dpi is not plausible for a scan`;
}
