import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';

const BLOCK = /^```(ts|js|wgsl)(?: (\S+))?\n([^]*?)^```/gm;

/**
 * Writes every block of code in the README and the docs to `folder`, in their order. A block is named by the
 * word after its language, so that another can import it. `prints` is what its comments say that it prints.
 */
export function writeDocExamples(folder: string) {
  const pages = ['README.md', ...readdirSync('docs').map((name) => join('docs', name))];
  return pages
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) =>
      [...readFileSync(page, 'utf8').matchAll(BLOCK)].map(([, language, given, code], index) => {
        const name = given ?? `${basename(page, '.md')}-${index + 1}.${language}`;
        writeFileSync(join(folder, name), code);
        return { name, prints: [...code.matchAll(/\/\/ prints (.*)/g)].map(([, line]) => line) };
      }),
    );
}
