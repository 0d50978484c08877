import { Command } from 'commander';
import { messageOf } from '../errors.js';
import { VERSION } from '../version.js';

const COMMANDS = [
  'studio',
  'demo',
  'check',
  'train',
  'evaluate',
  'predict',
  'measure',
  'analyse',
  'experiment',
  'synth',
  'export',
  'devices',
  'tune',
  'fuse',
];

interface CommandModule {
  register(program: Command): void;
}

const program = new Command('rsnet')
  .description('Learns to segment concrete aggregate on WebGPU, and measures its grading and stability.')
  .version(VERSION);

// Loading only the command that was asked for keeps start-up short.
const asked = process.argv[2];
for (const name of COMMANDS.includes(asked) ? [asked] : COMMANDS) {
  ((await import(`./commands/${name}.js`)) as CommandModule).register(program);
}

// `rsnet ... | head` closes the pipe early, which is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  console.error(process.env.RSNET_DEBUG ? error : `error: ${messageOf(error)}`);
  process.exitCode = 1;
}
