import { once } from 'node:events';
import type { Command } from 'commander';
import open from 'open';
import { drawCores } from '../../studio/drawn-cores.js';
import { startStudio } from '../../studio/server.js';
import { adapterOption, type DeviceFlags } from '../device-options.js';
import { interruptible } from '../interrupt.js';
import { jsonOption, wholeNumber } from '../options.js';
import { note } from '../output.js';

const DRAWN_FOLDER = 'rsnet-studio';

interface Flags extends DeviceFlags {
  port: number;
  open: boolean;
  json?: boolean;
}

async function studio(folder: string | undefined, flags: Flags): Promise<void> {
  if (folder === undefined) {
    note(`No folder was named, so the studio opens on drawn cores in ${DRAWN_FOLDER}.`);
    await drawCores(DRAWN_FOLDER);
  }
  const { url, close } = await startStudio(folder ?? DRAWN_FOLDER, flags);
  await interruptible(async (signal) => {
    const stopped = once(signal, 'abort');
    const { port } = new URL(url);
    // On one line, since a script has to read it while the command runs.
    console.log(flags.json ? JSON.stringify({ url }) : url);
    note(`Open this address in a browser. Ctrl-C stops the studio.`);
    if (process.env.SSH_CONNECTION) {
      note(`On your own computer, first run: ssh -N -L ${port}:127.0.0.1:${port} THIS_MACHINE`);
    }
    // A machine without a browser is no failure: the address is printed.
    if (flags.open)
      open(url).then(
        (browser) => browser.on('error', () => {}),
        () => {},
      );
    await stopped;
    await close();
  });
}

export function register(program: Command): void {
  program
    .command('studio')
    .description('paint a few strokes in the browser, watch the net learn, and get the reports')
    .argument('[folder]', `a folder of scans, or a data set (default: drawn cores in ${DRAWN_FOLDER})`)
    .option('--port <n>', 'the port on 127.0.0.1; 0 takes any that is free', wholeNumber(0, 65_535), 0)
    .option('--no-open', 'print the address, and open no browser')
    .addOption(adapterOption())
    .addOption(jsonOption())
    .action(studio);
}
