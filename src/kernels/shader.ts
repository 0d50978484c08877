import type { Shader } from '../engine/preprocess.js';
import { shaderSources } from './shader-sources.generated.js';

const INCLUDE_FOLDER = 'include/';

const library = Object.fromEntries(
  Object.entries(shaderSources)
    .filter(([path]) => path.startsWith(INCLUDE_FOLDER))
    .map(([path, source]) => [path.slice(INCLUDE_FOLDER.length), source]),
);

/** A shader of your own. It may include the files of shaders/include, such as "grid.wgsl". */
export function defineShader(name: string, source: string): Shader {
  return { name, source, library };
}

/** The shader in shaders/`name`.wgsl. */
export function shader(name: string): Shader {
  const source = shaderSources[`${name}.wgsl`];
  if (source === undefined) throw new Error(`There is no shader ${name}.wgsl; has the package been built?`);
  return { ...defineShader(name, source), ours: true };
}
