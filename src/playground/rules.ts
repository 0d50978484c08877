import type { FusionRule } from '../engine/fusion.js';
import { UserError } from '../errors.js';
import { standardRules } from '../kernels/fusions/index.js';

export interface RuleSwitches {
  readonly only?: readonly string[];
  readonly without?: readonly string[];
}

/** The rules that are switched on. A user's own come first, so that they see the step as it was written. */
export function chooseRules(own: readonly FusionRule[], { only, without = [] }: RuleSwitches): FusionRule[] {
  const rules = [...own, ...standardRules];
  const names = rules.map(({ name }) => name);
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated) throw new UserError(`Two rules are named ${repeated}. Give yours another name.`);
  for (const [flag, given] of Object.entries({ only, without })) {
    const unknown = given?.find((name) => !names.includes(name));
    if (unknown !== undefined) {
      throw new UserError(`--${flag}: there is no rule "${unknown}". The rules are ${names.join(', ')}.`);
    }
  }
  return rules.filter(({ name }) => (only ?? names).includes(name) && !without.includes(name));
}
