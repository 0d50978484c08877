import type { Command } from 'commander';
import { measureFiles } from '../../lab/measure-files.js';
import { addDataOptions, readOptionsOf } from '../data-options.js';
import { addLabOptions, runLab, type LabFlags } from '../lab-options.js';

type Flags = LabFlags & { image?: string } & Parameters<typeof readOptionsOf>[0];

export function register(program: Command): void {
  const command = program
    .command('measure')
    .description('write the lab report on grading and stability from a mask')
    .argument('<mask...>', 'masks, or folders of them')
    .option('--image <path>', 'the scan to show under the overlay, or a folder with one for each mask');
  addLabOptions(command).optionsGroup('Reading files:');
  addDataOptions(command);
  command.action((masks: string[], flags: Flags) =>
    runLab(flags, (onProgress) => measureFiles(masks, { ...flags, ...readOptionsOf(flags), onProgress })),
  );
}
