// A scan's pixels for the page, without ever holding a large one whole and without a file of their own.
import { LRUCache } from 'lru-cache';
import sharp from 'sharp';
import { damaged, fromPixels, openImage } from '../data/decode.js';
import { scaledSize } from '../data/prepare.js';
import { streamImage } from '../data/read-image.js';
import type { RgbImage, Size } from '../data/types.js';
import { OVERVIEW_SIDE, TILE_SIDE } from './look.js';

const THUMBNAIL_SIDE = 320;
const KEPT_OVERVIEWS = 6;
const PYRAMID_BYTES = 256 * 2 ** 20;
const JPEG = { quality: 92, chromaSubsampling: '4:4:4', optimiseCoding: false };

type ScanFile = Size & { readonly path: string };

/** With the filter of `scaleImage`. */
export async function readResized(path: string, { width, height }: Size): Promise<RgbImage> {
  const resized = (await streamImage(await openImage(path))).resize({
    width,
    height,
    fit: 'fill',
    kernel: 'linear',
  });
  const data = await resized
    .raw()
    .toBuffer()
    .catch((error: unknown) => Promise.reject(damaged(path, error)));
  return { width, height, data };
}

export function thumbnailOf(image: RgbImage): Promise<Buffer> {
  return fromPixels(image, 3).resize(THUMBNAIL_SIDE, THUMBNAIL_SIDE, { fit: 'inside' }).jpeg().toBuffer();
}

/** The levels that are finer than the overview. */
function levelsOf({ width, height }: Size): number {
  return Math.max(0, Math.ceil(Math.log2(Math.max(width, height) / OVERVIEW_SIDE)));
}

export class ScanPixels {
  private readonly overviews = new LRUCache<string, Promise<RgbImage>>({ max: KEPT_OVERVIEWS });
  /** A pyramid is a tiled TIFF of JPEGs, with a page for each level. The last one stays, however large. */
  private readonly pyramids = new LRUCache<string, Buffer>({
    maxSize: PYRAMID_BYTES,
    sizeCalculation: ({ length }) => Math.min(length, PYRAMID_BYTES),
  });
  private wanted?: ScanFile;
  private tiling: Promise<unknown> = Promise.resolve();

  overview(scan: ScanFile): Promise<RgbImage> {
    const size = scaledSize(scan, Math.min(1, OVERVIEW_SIDE / Math.max(scan.width, scan.height)));
    const overview = this.overviews.get(scan.path) ?? readResized(scan.path, size);
    this.overviews.set(scan.path, overview);
    return overview;
  }

  async overviewJpeg(scan: ScanFile): Promise<Buffer> {
    return fromPixels(await this.overview(scan), 3)
      .jpeg(JPEG)
      .toBuffer();
  }

  tileLevels(scan: ScanFile): number {
    return this.pyramids.has(scan.path) ? levelsOf(scan) : 0;
  }

  /** One scan at a time, and none that the user has left meanwhile. Gives whether it has made any. */
  makeTiles(scan: ScanFile): Promise<boolean> {
    this.wanted = scan;
    const made = this.tiling.then(async () => {
      if (this.wanted !== scan || levelsOf(scan) === 0 || this.pyramids.get(scan.path)) return false;
      const tiles = { tile: true, tileWidth: TILE_SIDE, tileHeight: TILE_SIDE };
      const pyramid = (await streamImage(await openImage(scan.path))).tiff({
        ...tiles,
        pyramid: true,
        quality: 89,
      });
      this.pyramids.set(
        scan.path,
        await pyramid.toBuffer().catch((error: unknown) => Promise.reject(damaged(scan.path, error))),
      );
      return true;
    });
    this.tiling = made.catch(() => {});
    return made;
  }

  /** Undefined if there is no such tile, or not yet. */
  async tile(scan: ScanFile, level: number, column: number, row: number): Promise<Buffer | undefined> {
    const pyramid = this.pyramids.get(scan.path);
    const [left, top] = [column * TILE_SIDE, row * TILE_SIDE];
    const width = Math.min(TILE_SIDE, Math.floor(scan.width / 2 ** level) - left);
    const height = Math.min(TILE_SIDE, Math.floor(scan.height / 2 ** level) - top);
    if (!pyramid || level >= levelsOf(scan) || width <= 0 || height <= 0) return undefined;
    return sharp(pyramid, { page: level, limitInputPixels: false })
      .extract({ left, top, width, height })
      .extend({ right: TILE_SIDE - width, bottom: TILE_SIDE - height, extendWith: 'copy' })
      .jpeg(JPEG)
      .toBuffer();
  }
}
