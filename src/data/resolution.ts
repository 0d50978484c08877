import { openImage } from './decode.js';
import { isPolygonFile } from './list-files.js';

/** What the codec reports for a file that states no resolution. */
const CODEC_DEFAULT_DPI = 72;

/** The resolution that a file states, in whole dots per inch. 72 cannot be told from none, and counts as none. */
export async function readDpi(path: string): Promise<number | undefined> {
  if (isPolygonFile(path)) return undefined;
  const { density } = (await openImage(path)).header;
  return density === CODEC_DEFAULT_DPI ? undefined : density;
}
