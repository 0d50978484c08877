// The pixel size that ImageJ, OME and electron microscopes note in a TIFF.
import { imageJSettings, omeElements, settingsOf } from './formats/microscopy.js';
import { textOf, type Tags } from './formats/tiff-tags.js';

/** A pixel's sides in mm. NaN where the note cannot be understood. */
export interface Calibration {
  /** Such as "ImageJ calibration". */
  name: string;
  across: number;
  down: number;
}

const UNITS: [RegExp, number][] = [
  [/^(m|met(er|re)s?)$/, 1000],
  [/^(cm|centimet(er|re)s?)$/, 10],
  [/^(mm|millimet(er|re)s?)$/, 1],
  [/^([uµμ]m|microns?|micromet(er|re)s?)$/, 1e-3],
  [/^(nm|nanomet(er|re)s?)$/, 1e-6],
  [/^(å|angstroms?)$/, 1e-7],
  [/^pm$/, 1e-9],
  [/^(in|inch|inches)$/, 25.4],
];
/** What programs write when they know no better. */
const SCREEN_DPI = [72, 96];
/** Zeiss's "Pixel Size" is that of an image of this width, whatever the width that was stored. */
const ZEISS_NOMINAL_WIDTH = 1024;

const mmPer = (unit: string): number => UNITS.find(([name]) => name.test(unit.toLowerCase()))?.[1] ?? NaN;
const numberIn = (text = ''): number => Number(text.replace(',', '.'));

function fromImageJ(tags: Tags): Calibration | undefined {
  const settings = imageJSettings(tags);
  const [unit, unitDown = unit] = ['unit', 'yunit'].map((key) =>
    settings?.get(key)?.replace(/\\u([\da-f]{4})/gi, (_, code) => String.fromCharCode(parseInt(code, 16))),
  );
  const { xResolution = NaN, yResolution = xResolution, resolutionUnit } = tags;
  if (!unit || /^pixels?$/i.test(unit)) return undefined;
  // ImageJ passes on the dots per inch that a file came with, and editors pass on ImageJ's description.
  const dpi = resolutionUnit === 2 ? xResolution : resolutionUnit === 3 ? 2.54 * xResolution : NaN;
  if ((unit === 'inch' && resolutionUnit === 2) || SCREEN_DPI.includes(Math.round(dpi))) return undefined;
  return {
    name: 'ImageJ calibration',
    across: mmPer(unit) / xResolution,
    down: mmPer(unitDown!) / yResolution,
  };
}

function fromOme(tags: Tags): Calibration | undefined {
  const [pixels] = omeElements(tags, 'Pixels');
  const [across, down = across] = ['PhysicalSizeX', 'PhysicalSizeY'].map((key) =>
    pixels?.has(key) ? numberIn(pixels.get(key)) * mmPer(pixels.get(`${key}Unit`) ?? 'µm') : undefined,
  );
  return across === undefined ? undefined : { name: 'OME metadata', across, down: down! };
}

function fromMetres(name: string, record: Buffer | undefined, keys: string[]): Calibration | undefined {
  if (!record) return undefined;
  const settings = settingsOf(textOf(record));
  const [across, down = across] = keys.map((key) => settings.get(key));
  return { name, across: 1000 * numberIn(across), down: 1000 * numberIn(down) };
}

function fromZeiss({ zeiss }: Tags): Calibration | undefined {
  if (!zeiss) return undefined;
  const settings = settingsOf(textOf(zeiss));
  const actual = settings.get('Image Pixel Size');
  const [value, unit = ''] = (actual ?? settings.get('Pixel Size') ?? '').split(/\s+/);
  const storedWidth = parseInt(settings.get('Store resolution') ?? '') || ZEISS_NOMINAL_WIDTH;
  const side = numberIn(value) * mmPer(unit) * (actual ? 1 : ZEISS_NOMINAL_WIDTH / storedWidth);
  return { name: 'Zeiss metadata', across: side, down: side };
}

/** What a person set in ImageJ goes before what the microscope noted. */
export function findCalibration(tags: Tags): Calibration | undefined {
  return (
    fromImageJ(tags) ??
    fromOme(tags) ??
    fromMetres('FEI metadata', tags.feiHelios ?? tags.feiSfeg, ['PixelWidth', 'PixelHeight']) ??
    fromZeiss(tags) ??
    fromMetres('Tescan metadata', tags.tescan, ['PixelSizeX', 'PixelSizeY'])
  );
}
