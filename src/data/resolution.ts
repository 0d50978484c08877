// The pixel size that a file states, where it can say something about the specimen.
import { findCalibration, type Calibration } from './calibration.js';
import { openImage } from './decode.js';
import { textOf, type Tags } from './formats/tiff-tags.js';
import { isImage } from './list-files.js';

const MM_PER_INCH = 25.4;
/** Programs write 72, 96, 120 or 144 dpi when they know no better; no scan of a core is that coarse. */
const LEAST_DPI = 150;
const MOST_DPI = 20_000;
/** By TIFF's numbers for the inch and the centimetre. */
const UNITS_PER_INCH: Record<number, number | undefined> = { 2: 1, 3: 2.54 };
/** Scanners name their make and model too, so these are names that only cameras have. */
const CAMERAS =
  /nikon (corp|[dz]\d)|\beos\b|powershot|sony|fujifilm|olympus|om digital|\bdm?c-|pentax|hasselblad|iphone/i;

export interface PixelSize {
  mmPerPx: number;
  /** In words, such as "from the file's own 600 dpi". */
  source: string;
}

/** A pixel size, or in words why there is none. */
type Finding = PixelSize | string;

const differ = (a: number, b: number, tolerance: number): boolean => Math.abs(a / b - 1) > tolerance;
const isPlausible = (dpi: number): boolean => dpi >= LEAST_DPI && dpi <= MOST_DPI;

function isFromCamera({ fNumber, focalLength, exposureTime, make, model, xmp }: Tags): boolean {
  return (
    (fNumber ?? focalLength ?? exposureTime) !== undefined ||
    CAMERAS.test(`${textOf(make)} ${textOf(model)}`) ||
    /exif:(FNumber|FocalLength|ExposureTime)/.test(textOf(xmp))
  );
}

function fromCalibration({ name, across, down }: Calibration): Finding {
  if (![across, down].every((side) => side > 0 && side < Infinity))
    return `the file's ${name} holds no length in a known unit`;
  if (differ(across, down, 0.001)) return `by the file's ${name}, its pixels are not square`;
  return { mmPerPx: Number(across.toPrecision(7)), source: `from the file's ${name}` };
}

function dpiOf({ xResolution = 0, resolutionUnit = 1 }: Tags): number {
  const dpi = xResolution * (UNITS_PER_INCH[resolutionUnit] ?? NaN);
  // Whole dots per metre come close to whole dots per inch, but miss them.
  return Math.abs(dpi - Math.round(dpi)) < 0.05 ? Math.round(dpi) : Number(dpi.toFixed(2));
}

function fromResolution(statements: Tags[]): Finding {
  const stating = statements.filter(({ xResolution = 0 }) => xResolution > 0);
  if (stating.length === 0) return 'the file states no resolution';
  if (statements.some(isFromCamera))
    return "the file's resolution comes from a camera, which does not know how far away its subject is";
  if (stating.some(({ xResolution: across = 0, yResolution: down = across }) => differ(across, down, 0.001)))
    return "the file's resolution differs across and down";
  const [dpi, other] = stating.map(dpiOf).filter(Number.isFinite);
  if (dpi === undefined) return 'the file states no resolution, or one without a unit';
  if (!isPlausible(dpi)) return `the file's own ${dpi} dpi is not plausible for a scan`;
  if (isPlausible(other) && differ(dpi, other, 0.01))
    return `the file states two resolutions, ${dpi} and ${other} dpi`;
  return { mmPerPx: MM_PER_INCH / dpi, source: `from the file's own ${dpi} dpi` };
}

async function findPixelSize(path: string): Promise<Finding> {
  // Outlines and other files of labels state none.
  const file = await openImage(path).catch((error) => (isImage(path) ? Promise.reject(error) : undefined));
  const statements = (await file?.readStatements()) ?? [];
  const calibration = statements.length > 0 && findCalibration(statements[0]);
  return calibration ? fromCalibration(calibration) : fromResolution(statements);
}

/** The pixel size that a file states, if it can be trusted. */
export async function readPixelSize(path: string): Promise<PixelSize | undefined> {
  const found = await findPixelSize(path);
  return typeof found === 'string' ? undefined : found;
}

/** Why `readPixelSize` gives nothing, such as "the file states no resolution". */
export async function whyNoPixelSize(path: string): Promise<string> {
  const found = await findPixelSize(path);
  return typeof found === 'string' ? found : 'the file states one';
}
