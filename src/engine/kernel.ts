import type { TypeInfo, VariableInfo, WgslReflect as Reflection } from 'wgsl_reflect';
// @ts-expect-error The package's main file does not load as an ES module, and this one has no types.
import { WgslReflect } from 'wgsl_reflect/wgsl_reflect.module.js';
import { GpuError } from './gpu.js';
import type { Dispatch } from './launch.js';
import { specialise, type Shader, type Specialisation } from './preprocess.js';

export interface StorageBinding {
  readonly name: string;
  readonly binding: number;
  readonly writable: boolean;
}

type Params = NonNullable<Dispatch['params']>;

/**
 * Functions and computed constants say nothing about bindings, and wgsl_reflect cannot parse or evaluate
 * all that WGSL allows in them.
 */
function bindingDeclarations(code: string): string {
  let declarations = '';
  let pending = '';
  let depth = 0;
  for (const character of code.replace(/\/\/.*|\/\*[^]*?\*\//g, '')) {
    pending += character;
    if (character === '{') depth++;
    if (character === '}') depth--;
    if (depth > 0 || (character !== '}' && character !== ';')) continue;
    if (!/\bfn\b|^\s*const\b[^]*\.[a-z]/.test(pending)) declarations += pending;
    pending = '';
  }
  return declarations;
}

function reflect(name: string, code: string): Reflection {
  try {
    return new WgslReflect(bindingDeclarations(code));
  } catch (error) {
    const { message } = error as Error;
    throw new GpuError(`The kernel ${name} does not compile: its declarations are no WGSL (${message})`);
  }
}

/** A specialised shader, with the bindings and uniform layouts that its source declares. */
export class Kernel {
  readonly name: string;
  readonly code: string;
  readonly rolledCode: string;
  readonly storage: StorageBinding[];
  readonly uniforms: VariableInfo[];

  constructor(shader: Shader, specialisation: Specialisation) {
    this.name = shader.name;
    ({ code: this.code, rolledCode: this.rolledCode } = specialise(shader, specialisation));
    const reflection = reflect(this.name, this.rolledCode);
    this.uniforms = reflection.uniforms;
    this.storage = reflection.storage.map(({ name, binding, access }) => ({
      name,
      binding,
      writable: access === 'read_write',
    }));
  }

  hasParam(name: string): boolean {
    return this.uniforms.some((uniform) => uniform.members?.some((member) => member.name === name));
  }

  /** The bytes of one uniform struct, filled from `params`. */
  pack(uniform: VariableInfo, params: Params): Uint8Array {
    if (!uniform.members) throw new Error(`${this.name}: the uniform ${uniform.name} must be a struct`);
    const view = new DataView(new ArrayBuffer(uniform.size));
    for (const { name, offset, size, type } of uniform.members) {
      const values = [params[name]].flat().map(Number);
      const scalar = scalarOf(type);
      const fits = (value: number): boolean =>
        scalar === 'f' ? !Number.isNaN(value) : value === (scalar === 'u' ? value >>> 0 : value | 0);
      if (values.length * 4 !== size || !values.every(fits)) {
        throw new Error(`${this.name}: the param ${name} is a ${type.name}, but was given ${params[name]}`);
      }
      values.forEach((value, index) =>
        scalar === 'f'
          ? view.setFloat32(offset + 4 * index, value, true)
          : view.setUint32(offset + 4 * index, value, true),
      );
    }
    return new Uint8Array(view.buffer);
  }
}

/** `f`, `u` or `i`, from such types as f32, vec3u, vec2<i32> and array<vec4f, 2>. */
function scalarOf(type: TypeInfo): string {
  const { format } = type as { format?: TypeInfo | null };
  return format ? scalarOf(format) : type.name.replace(/vec\d|32/, '');
}
