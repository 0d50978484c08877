import type { Command } from 'commander';
import { measureFiles, type MeasureFilesOptions } from '../../lab/measure-files.js';
import { addDataOptions } from '../data-options.js';
import { addLabOptions, runLab } from '../lab-options.js';

type Flags = MeasureFilesOptions & { json?: boolean };

export function register(program: Command): void {
  const command = program
    .command('measure')
    .description('write the lab report on grading and stability from a mask')
    .argument('<mask...>', 'masks, or folders of them')
    .option('--image <path>', 'the scan to show under the overlay, or a folder with one for each mask');
  addLabOptions(command).optionsGroup('Reading files:');
  addDataOptions(command);
  command.action((masks: string[], { json, ...flags }: Flags) =>
    runLab(json, (options) => measureFiles(masks, { ...flags, ...options })),
  );
}
