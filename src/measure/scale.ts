import { UserError } from '../errors.js';
import { OptionError } from './caller.js';

const MM_PER_INCH = 25.4;

/** The size of a pixel. State exactly one of these. */
export interface Scale {
  mmPerPx?: number;
  dpi?: number;
  /** The specimen's known width, with its top up. */
  widthMm?: number;
  /** The specimen's known height. */
  heightMm?: number;
}

export const WAYS = ['mmPerPx', 'dpi', 'widthMm', 'heightMm'] as const;

/** `fault` is a sentence on what is wrong with the pixel size. */
export function scaleError(fault: string): OptionError {
  return new OptionError((nameOf) => {
    const names = WAYS.map(nameOf);
    return `${fault} Give one of ${names.slice(0, -1).join(', ')} and ${names.at(-1)}.`;
  });
}

export function statesScale(scale: Scale): boolean {
  return WAYS.some((way) => scale[way] !== undefined);
}

/** The pixel size for a specimen of so many pixels, and in words where it comes from. */
export function pixelSize(
  scale: Scale,
  specimen: { width: number; height: number },
): { mmPerPx: number; source: string } {
  const [way, ...others] = WAYS.filter((name) => scale[name] !== undefined);
  if (!way) throw scaleError('The pixel size is unknown.');
  if (others.length > 0) throw scaleError('The pixel size is stated more than once.');
  const value = scale[way]!;
  const size = {
    mmPerPx: { mmPerPx: value, source: 'as given' },
    dpi: { mmPerPx: MM_PER_INCH / value, source: `from the given ${value} dpi` },
    widthMm: { mmPerPx: value / specimen.width, source: `from the given width of ${value} mm` },
    heightMm: { mmPerPx: value / specimen.height, source: `from the given height of ${value} mm` },
  }[way];
  if (size.mmPerPx >= 1e-7 && size.mmPerPx <= 1000) return size;
  throw new UserError(
    `A pixel of ${size.mmPerPx} mm (${size.source}) is not between 0.1 nm and 1 m. Check the scale.`,
  );
}
