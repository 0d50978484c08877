// A scan's strokes on disk: a palette mask whose indices are the classes, marked as the studio's own.
import { statSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { splitPalette, withPalette } from '../data/masks/palette-png.js';
import { readRawMask } from '../data/masks/raw-mask.js';
import { classColour } from '../data/overlay.js';
import type { Size } from '../data/types.js';
import { sizeText } from '../data/wording.js';
import { UserError } from '../errors.js';
import { failedTo, makeFolder, readBytes, readStart, writeAtomically } from '../platform/files.js';
import { Painting } from './painting.js';
import { BandEncoder } from './png.js';

const MARK = Buffer.from('Software\0rsnet studio');
/** The mark follows the palette and the classes' names. */
const HEAD_BYTES = 2 ** 14;
const COLOURS = Uint8Array.from({ length: 3 * 256 }, (_, at) => classColour(Math.floor(at / 3))[at % 3]);

export async function isStrokesFile(path: string): Promise<boolean> {
  return (await readStart(path, HEAD_BYTES)).start.includes(MARK);
}

function stampOf(path: string): string | undefined {
  try {
    const { mtimeMs, size } = statSync(path);
    return `${mtimeMs} ${size}`;
  } catch {
    return undefined;
  }
}

export class StrokesFile {
  private readonly encoder = new BandEncoder();
  /** Of the file as it was last read or written. */
  private stamp?: string;

  /** A file that somebody else has put in its place is moved to the folder `refuge`, and not overwritten. */
  constructor(
    readonly path: string,
    private readonly refuge: string,
  ) {}

  /** Undefined if there is no file. */
  async read(size: Size): Promise<{ painting: Painting; classes?: string[] } | undefined> {
    const stamp = stampOf(this.path);
    if (!stamp) return undefined;
    const { width, height, codes } = await readRawMask(this.path);
    if (width !== size.width || height !== size.height || !(await isStrokesFile(this.path))) {
      throw new UserError(
        `${this.path} does not hold the studio's strokes on a scan of ${sizeText(size)} pixels.`,
      );
    }
    this.stamp = stamp;
    const { classes } = splitPalette(await readBytes(this.path));
    return { painting: Painting.of({ width, height, data: codes as Uint8Array }), classes };
  }

  /** Gives the new place of a file that was in the way. */
  async write(painting: Painting, classes: readonly string[]): Promise<string | undefined> {
    const bytes = painting.isBlank
      ? undefined
      : withPalette(this.encoder.encode(painting, MARK), COLOURS, classes);
    const stamp = stampOf(this.path);
    const moved =
      stamp && stamp !== this.stamp ? join(this.refuge, `${Date.now()}`, basename(this.path)) : undefined;
    if (moved) {
      await makeFolder(dirname(moved));
      await rename(this.path, moved).catch(failedTo('write', moved));
    }
    await (bytes
      ? writeAtomically(this.path, bytes)
      : rm(this.path, { force: true }).catch(failedTo('write', this.path)));
    this.stamp = stampOf(this.path);
    return moved;
  }
}
