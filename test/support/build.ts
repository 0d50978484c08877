import { execFileSync } from 'node:child_process';

/** The tests import the embedded shaders and run the built command, so both must be current. */
export default function build() {
  execFileSync(process.execPath, ['scripts/build.js'], { stdio: 'inherit' });
}
