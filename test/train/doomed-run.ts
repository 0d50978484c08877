// Resumes the EVENTFUL run and is killed: DATA OUT, then `step N`, `timer MILLISECONDS` or `before FILE`.
import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import { basename } from 'node:path';
import { openEngine } from '../../src/platform/open-engine.js';
import { train } from '../../src/train/train.js';
import { EVENTFUL } from './tiny.js';

const [data, out, how, when] = process.argv.slice(2);
const die = () => process.kill(process.pid, 'SIGKILL');

// A file has been written under its temporary name, and is about to take its own.
const { rename } = fs;
Object.assign(fs, {
  rename(from: string, to: string) {
    if (how === 'before' && basename(to) === when) die();
    return rename(from, to);
  },
});
syncBuiltinESMExports();

await train(await openEngine(), {
  ...EVENTFUL,
  data,
  out,
  resume: true,
  onProgress({ step }) {
    if (how === 'timer') setTimeout(die, Number(when));
    // However fast the machine, the timer must not let the run end.
    if (step === (how === 'step' ? Number(when) : how === 'timer' ? 80 : 0)) die();
  },
});
