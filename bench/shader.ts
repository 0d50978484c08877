import { readFileSync } from 'node:fs';
import type { Shader } from '../src/engine/preprocess.js';
import { defineShader } from '../src/kernels/shader.js';

export function benchShader(name: string): Shader {
  return defineShader(name, readFileSync(new URL(`shaders/${name}.wgsl`, import.meta.url), 'utf8'));
}
