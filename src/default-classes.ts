/**
 * What classes are called where nobody has named them. Model files and masks without names rely on these, and
 * it is all that the floors below the lab know of a material.
 */
export function defaultClassNames(count: number): string[] {
  return count === 2 ? ['paste', 'aggregate'] : Array.from({ length: count }, (_, index) => `class ${index}`);
}
