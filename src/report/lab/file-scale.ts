import { UserError } from '../../errors.js';
import { SCALE_REMEDY, statesScale, type Scale } from '../../measure/scale.js';

/** What a file says of itself. */
export interface Resolution {
  /** Dots per inch. */
  x: number;
  y: number;
  /** A camera writes a resolution that says nothing about the size of its subject. */
  fromCamera?: boolean;
}

/** Programs write 72, 96, 120 or 144 dpi when they know no better; no scan of a core is that coarse. */
const LEAST_DPI = 149;
const MOST_DPI = 20_000;

function doubtAbout({ x, y, fromCamera }: Resolution): string | undefined {
  if (Math.abs(x / y - 1) > 0.005)
    return `its pixels are not square (${Math.round(x)} by ${Math.round(y)} dpi)`;
  if (x < LEAST_DPI || x > MOST_DPI) return `its own ${Math.round(x)} dpi is not plausible for a scan`;
  return fromCamera
    ? `the ${Math.round(x)} dpi of a camera's photo says nothing about its subject`
    : undefined;
}

/** The scale that the user states, else the file's own where it is plausible, with words that say so. */
export function scaleFor(
  given: Scale,
  resolution?: Resolution,
): { scale: Scale; fromFile?: { source: string; warning: string } } {
  if (statesScale(given)) return { scale: {} };
  const doubt = resolution ? doubtAbout(resolution) : 'the file states no resolution';
  if (!resolution || doubt) throw new UserError(`The pixel size is unknown: ${doubt}. ${SCALE_REMEDY}`);
  // PNG counts whole pixels a metre, so 300 dpi comes back as 299.9994.
  const dpi = Math.round(10 * resolution.x) / 10;
  const source = `from the file's own ${dpi} dpi`;
  return {
    scale: { dpi },
    fromFile: { source, warning: `The pixel size comes ${source}. Check the specimen's size against it.` },
  };
}
