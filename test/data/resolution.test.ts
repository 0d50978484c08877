import { describe, expect, test } from 'vitest';
import { readPixelSize, whyNoPixelSize } from '../../src/data/resolution.js';
import { writeBmp } from './bmp-writer.js';
import { BINARY, fileWith, painted } from './drawing.js';
import { writeTiff } from './tiff-writer.js';

const [NO_UNIT, INCH, CENTIMETRE] = [1, 2, 3];
const resolution = (across, unit, down = across) => ({
  282: { ratio: across },
  283: { ratio: down },
  296: unit,
});
const tiff = (tags, options = {}) => writeTiff({ samples: Uint8Array.from(BINARY), tags }, options);
const picture = () => painted(BINARY, [0, 255]);
const imageJ = (lines, across, unit = NO_UNIT, down = across) =>
  tiff({ 270: `ImageJ=1.54f\n${lines}\n`, ...resolution(across, unit, down) });
const ome = (attributes) =>
  tiff({ 270: Buffer.from(`<OME xmlns="x"><Image><Pixels ID="0" ${attributes}/></Image></OME>`) });
const fei = (lines) =>
  tiff({ 34682: `[User]\r\nUser=lab\r\n[Scan]\r\n${lines}\r\n`, ...resolution(300, INCH) });
const zeiss = (lines) =>
  tiff({ 34118: `0\r\n2.2e-008\r\nAP_PIXEL_SIZE\r\n${lines}\r\n`, ...resolution(300, INCH) });

async function jpeg({ jfif = [0, 1, 1], exif = undefined as object | undefined }) {
  const bytes = await picture().jpeg().toBuffer();
  const segment = (marker, ...parts) => {
    const data = Buffer.concat(parts.map((part) => Buffer.from(part)));
    return Buffer.from([0xff, marker, (data.length + 2) >> 8, (data.length + 2) % 256, ...data]);
  };
  const [unit, across, down] = jfif;
  const header = segment(0xe0, 'JFIF\0', [
    1,
    1,
    unit,
    across >> 8,
    across % 256,
    down >> 8,
    down % 256,
    0,
    0,
  ]);
  const notes = exif ? [segment(0xe1, 'Exif\0\0', tiff(exif, { bigEndian: true }))] : [];
  return Buffer.concat([bytes.subarray(0, 2), header, ...notes, bytes.subarray(2)]);
}

describe('the pixel size', () => {
  const AT_600_DPI = 25.4 / 600;
  test.each([
    ['a scanner', tiff({ ...resolution(600, INCH), 271: 'Canon', 272: 'CanoScan 9000F' }), AT_600_DPI],
    ['dots per centimetre', tiff(resolution(236.22, CENTIMETRE), { big: true }), AT_600_DPI],
    ['a fraction of a dot per inch', tiff(resolution(169.3333, INCH)), 0.15],
    ['PNG', picture().withDensity(600).png().toBuffer(), AT_600_DPI],
    ['BMP', writeBmp({ pixels: BINARY, bits: 24, dpi: 600 }), AT_600_DPI],
    ['JFIF', jpeg({ jfif: [1, 600, 600] }), AT_600_DPI],
    ['EXIF', jpeg({ jfif: [1, 72, 72], exif: resolution(600, INCH) }), AT_600_DPI],
    ['ImageJ in microns', imageJ('unit=micron', 0.04), 0.025],
    ['ImageJ with an escape', imageJ('unit=\\u00B5m', 2), 0.0005],
    ['ImageJ in Latin-1', imageJ('unit=µm', 2), 0.0005],
    ['ImageJ in mm', imageJ('unit=mm', 8), 0.125],
    ['ImageJ in cm', imageJ('unit=cm', 20, CENTIMETRE), 0.5],
    ['ImageJ in two units', imageJ('unit=mm\nyunit=um', 100, NO_UNIT, 0.1), 0.01],
    ["ImageJ with a scanner's inches", imageJ('unit=inch', 600, INCH), AT_600_DPI],
    ['OME without a unit', ome('PhysicalSizeX="12.5" PhysicalSizeY="12.5"'), 0.0125],
    ['OME in UTF-8', ome('PhysicalSizeXUnit="µm" PhysicalSizeX="2"'), 0.002],
    [
      'OME in two units',
      ome(`PhysicalSizeX='500' PhysicalSizeXUnit='nm' PhysicalSizeY=".5" PhysicalSizeYUnit="&#181;m"`),
      0.0005,
    ],
    ['FEI', fei('PixelWidth=2.5e-007\r\nPixelHeight=2.5e-007'), 0.00025],
    ['Zeiss', zeiss('Pixel Size = 2.4 µm\r\nAP_IMAGE_PIXEL_SIZE\r\nImage Pixel Size = 1.2 µm'), 0.0012],
    [
      'an older Zeiss',
      zeiss('Pixel Size = 800.0 nm\r\nDP_IMAGE_STORE\r\nStore resolution = 2048 * 1536'),
      0.0004,
    ],
    ['Tescan', tiff({ 50431: Buffer.from('\0\x01\nPixelSizeX=4e-6\nPixelSizeY=4e-6\n') }), 0.004],
  ])('of %s', async (_, contents, mmPerPx) => {
    const found = await readPixelSize(await fileWith('a.tif', contents));
    expect(found!.mmPerPx / mmPerPx).toBeCloseTo(1, 4);
  });

  const at300 = resolution(300, INCH);
  test.each([
    ['no resolution', tiff({})],
    ['72 dpi is not plausible', tiff(resolution(72, INCH))],
    ['72 dpi is not plausible', imageJ('unit=inch', 72, INCH)],
    ['72 dpi is not plausible', imageJ('unit=cm', 28.3465, CENTIMETRE)],
    ['without a unit', tiff(resolution(300, NO_UNIT))],
    ['without a unit', tiff(resolution(300, undefined))],
    ['without a unit', imageJ('unit=pixel', 1)],
    ['without a unit', jpeg({ jfif: [0, 300, 300] })],
    ['without a unit', jpeg({ exif: resolution(300, NO_UNIT) })],
    ['differs across and down', tiff(resolution(600, INCH, 300))],
    ['differs across and down', jpeg({ exif: resolution(300, INCH, 600) })],
    ['differs across and down', jpeg({ jfif: [1, 300, 600] })],
    ['two resolutions, 300 and 600 dpi', jpeg({ jfif: [1, 600, 600], exif: at300 })],
    ['camera', tiff({ ...at300, 34665: { directory: { 33437: { ratio: 2.8 } } } })],
    ['camera', tiff({ ...at300, 37386: { ratio: 50 } })],
    ['camera', tiff({ ...at300, 271: 'NIKON CORPORATION' })],
    ['camera', tiff({ ...at300, 700: Buffer.from('<rdf:Description exif:FNumber="8/1"/>') })],
    ['camera', jpeg({ jfif: [1, 300, 300], exif: { 34665: { directory: { 33434: { ratio: 0.01 } } } } })],
    ['not square', imageJ('unit=mm', 10, NO_UNIT, 20)],
    ['not square', ome('PhysicalSizeX="1" PhysicalSizeY="2"')],
    ['no length in a known unit', imageJ('unit=1/nm', 10)],
    ['no length in a known unit', fei('Dwelltime=1e-6')],
  ])('is unknown: %s (%#)', async (why, contents) => {
    const path = await fileWith('a.tif', contents);
    expect([await readPixelSize(path), await whyNoPixelSize(path)]).toEqual([
      undefined,
      expect.stringContaining(why),
    ]);
  });

  test('is not sought in outlines, and a damaged image is an error', async () => {
    expect(await readPixelSize(await fileWith('a.json', '{}'))).toBeUndefined();
    await expect(readPixelSize(await fileWith('a.tif', '{}'))).rejects.toThrow('damaged');
  });
});
