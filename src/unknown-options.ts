// JavaScript lets a misspelt option pass, and the result then looks plausible. Throwing would break
// programs that work, so an option that a function does not know gets a warning.

const warned = new Set<string>();

/** Prints a warning once, however many layers or steps give cause for it. */
export function warnOnce(message: string): void {
  if (warned.has(message)) return;
  warned.add(message);
  console.warn(`rsnet: ${message}`);
}

/** Every option of `T`. The compiler keeps such a list complete. */
export type KnownOptions<T> = Readonly<Record<keyof T, true>>;

/** Warns of each option that has a value and is not `known`. `caller` is the name that the user called. */
export function warnOfUnknownOptions<T extends object>(
  caller: string,
  options: T | undefined,
  known: KnownOptions<NoInfer<T>>,
  warn: (message: string) => void = warnOnce,
): void {
  const names = Object.keys(known);
  const offer = names.length > 0 ? `Its options are ${names.join(', ')}.` : 'It has no options.';
  if (options === undefined || options === null) return;
  if (typeof options !== 'object' || Array.isArray(options)) {
    return warn(`${caller} takes its options as an object, and ignores ${JSON.stringify(options)}. ${offer}`);
  }
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || names.includes(name)) continue;
    warn(`${caller} does not know the option "${name}", and ignores it. ${offer}`);
  }
}

/** A module's functions, each of which now warns of arguments beyond its own. */
export function ignoringWithWarning<Module extends object>(module: Module): Module {
  const wrap = (name: string, original: (...args: unknown[]) => unknown): unknown =>
    new Proxy(original, {
      apply(_, self, args: unknown[]) {
        // `tensors.map(relu)` passes an index and the list.
        const mapped = typeof args[1] === 'number' && Array.isArray(args[2]);
        for (const extra of mapped ? [] : args.slice(original.length)) {
          if (extra === undefined || extra === null) continue;
          if (extra.constructor === Object) warnOfUnknownOptions(name, extra, {});
          else warnOnce(`${name} ignores its further argument ${extra}.`);
        }
        return original.apply(self, args);
      },
    });
  const entries = Object.entries(module).map(([name, value]) => [
    name,
    typeof value === 'function' ? wrap(name, value) : value,
  ]);
  return Object.fromEntries(entries);
}
