// The scan itself: one picture of the whole, and over it tiles where the view is finer than that.
import type BaseLayer from 'ol/layer/Base.js';
import ImageLayer from 'ol/layer/Image.js';
import TileLayer from 'ol/layer/Tile.js';
import Projection from 'ol/proj/Projection.js';
import ImageStatic from 'ol/source/ImageStatic.js';
import ImageTile from 'ol/source/ImageTile.js';
import TileGrid from 'ol/tilegrid/TileGrid.js';
import { OVERVIEW_SIDE, TILE_SIDE } from '../look.js';
import type { ScanState } from '../protocol.js';

export const projection = new Projection({ code: 'scan', units: 'pixels' });

export const extentOf = ({ width, height }: ScanState): number[] => [0, -height, width, 0];

export function overviewLayer(scan: ScanState): BaseLayer {
  const url = `scans/${scan.id}/overview.jpg`;
  return new ImageLayer({ source: new ImageStatic({ url, imageExtent: extentOf(scan), projection }) });
}

export function tileLayer(scan: ScanState): BaseLayer {
  const { id, width, height, tileLevels } = scan;
  const extent = extentOf(scan);
  const resolutions = Array.from({ length: tileLevels }, (_, z) => 2 ** (tileLevels - 1 - z));
  const source = new ImageTile({
    projection,
    tileGrid: new TileGrid({ extent, resolutions, tileSize: TILE_SIDE }),
    url: (z, x, y) => `scans/${id}/tiles/${tileLevels - 1 - z}/${x}/${y}`,
    // Of two levels the finer, so that the scan is never blurred.
    zDirection: -1,
  });
  const maxResolution = (devicePixelRatio * Math.max(width, height)) / OVERVIEW_SIDE;
  return new TileLayer({ source, extent, maxResolution });
}
