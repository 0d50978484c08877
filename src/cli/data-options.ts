// The flags that settle how images and masks are read, shared by every command that reads them.
import { InvalidArgumentError, Option, type Command } from 'commander';
import { OUTLINE_FORMATS } from '../data/outlines/write-outlines.js';
import type { ReadOptions } from '../data/types.js';
import { listOf, oneOf, wholeNumber } from './options.js';

function valuePairs(text: string): Record<string, string> {
  const pairs = listOf((pair) => pair.split('=').map((part) => part.trim()))(text);
  if (/(^|,)\s*\d+,\d+\s*=/.test(text) && !text.includes(';')) {
    throw new InvalidArgumentError(
      'A comma parts the pairs. Write a decimal with a point, as in "0.5=aggregate".',
    );
  }
  if (pairs.some((pair) => pair.length !== 2 || pair.includes(''))) {
    throw new InvalidArgumentError('Expected VALUE=CLASS pairs, such as "0=paste,255=aggregate,128=ignore".');
  }
  if (new Set(pairs.map(([value]) => value)).size < pairs.length) {
    throw new InvalidArgumentError('Expected each value once.');
  }
  return Object.fromEntries(pairs);
}

function addMaskOptions(command: Command): Command {
  return command
    .option(
      '--classes <names>',
      'class names, the background first (default: paste,aggregate)',
      listOf(String),
    )
    .option(
      '--mask-values <pairs>',
      'what mask values mean, such as "0=paste,#ff0000=aggregate,*=ignore"',
      valuePairs,
    )
    .option('--ignore <value>', 'the mask value of unpainted pixels: a number, #rrggbb or transparent');
}

export function addImageOptions(command: Command): Command {
  return command.option(
    '--image-bits <n>',
    'bits in use in images of more than 8 (default: by the brightest pixel)',
    wholeNumber(8, 32),
  );
}

export function addDataOptions(command: Command): Command {
  return addImageOptions(addMaskOptions(command));
}

export function outlinesOption(): Option {
  const parse = listOf(oneOf(OUTLINE_FORMATS));
  return new Option(
    '--outlines <formats>',
    `also write the grains' outlines: ${OUTLINE_FORMATS.join(', ')}`,
  ).argParser((text) => [...new Set(parse(text.toLowerCase()))]);
}

/** Picks these flags out of a command's options. */
export function readOptionsOf({ classes, maskValues, ignore, imageBits }: ReadOptions): ReadOptions {
  return { classes, maskValues, ignore, imageBits };
}
