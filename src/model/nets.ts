// The nets that the command line and model files know by name.
import { UserError } from '../errors.js';
import type { Net } from './net.js';
import { rsnet } from './rsnet.js';
import { unet } from './unet.js';

export const NET_NAMES = ['rsnet', 'unet'] as const;
export type NetName = (typeof NET_NAMES)[number];

export const PAPER_WIDTHS: Readonly<Record<NetName, number>> = { rsnet: 32, unet: 64 };
/** The widths of R-S-Net that have a starter. The first is the one that the word `starter` stands for. */
export const STARTER_WIDTHS: readonly number[] = [8, 16];
export const MAX_WIDTH = 256;

const NETS: Record<NetName, (width: number) => Required<Net>> = { rsnet, unet };

export function isNetName(name: string): name is NetName {
  return Object.hasOwn(NETS, name);
}

export function createNet(name: NetName, width: number): Required<Net> {
  if (!isNetName(name)) throw new UserError(`There is no net ${name}. Choose ${NET_NAMES.join(' or ')}.`);
  if (!Number.isInteger(width) || width < 1 || width > MAX_WIDTH) {
    throw new UserError(`A net's width is a whole number from 1 to ${MAX_WIDTH}, not ${width}.`);
  }
  return NETS[name](width);
}
