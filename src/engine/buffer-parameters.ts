// Core WGSL cannot pass a storage buffer to a function, and Firefox has no more than that. So a function
// whose first parameter is a `ptr<storage>` is copied for each buffer that it is called with.

/** From `fn` to the first brace that closes at the start of a line. */
const TEMPLATE = /^fn (\w+)\((\w+): ptr<storage, \w+(?:<\w+>)?(?:, \w+)?>(?:, )?(.*\{\n[^]*?^\})/gm;

interface Template {
  readonly source: string;
  readonly parameter: string;
  /** The other parameters, and the body. */
  readonly rest: string;
}

function copyFor(buffer: string, name: string, { parameter, rest }: Template): string {
  // A variable of the function may have the buffer's name, and would hide it.
  const unhidden = buffer === parameter ? rest : rest.replace(word(buffer), `${buffer}_`);
  const body = unhidden.replace(word(parameter), (_, at: number) =>
    /[.[]/.test(unhidden[at + parameter.length]) ? buffer : `&${buffer}`,
  );
  return `fn ${name}_${buffer}(${body}`;
}

function word(name: string): RegExp {
  return new RegExp(`(?<![.\\w])${name}\\b`, 'g');
}

/** Turns each `loadRun(&x, …)` into `loadRun_x(…)`. A function that is called in another way stays as it is. */
export function withoutBufferParameters(code: string): string {
  const templates = new Map<string, Template>();
  const others = code.replace(TEMPLATE, (source, name, parameter, rest) => {
    templates.set(name, { source, parameter, rest });
    return '';
  });
  const copies = new Map<string, string>();
  const redirect = (text: string): string =>
    text.replace(/\b(\w+)\((?:&(\w+)(?:,\s*|(?=\))))?/g, (call, name: string, buffer?: string) => {
      const template = templates.get(name);
      if (!template) return call;
      const callee = buffer ? `${name}_${buffer}` : name;
      if (!copies.has(callee)) {
        copies.set(callee, '');
        copies.set(callee, redirect(buffer ? copyFor(buffer, name, template) : template.source));
      }
      return `${callee}(`;
    });
  return [redirect(others), ...copies.values()].join('\n');
}
