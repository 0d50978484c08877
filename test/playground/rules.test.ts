import { expect, test } from 'vitest';
import { add, conv2d, input, relu, standardRules } from '../../src/browser.js';
import { explain } from '../../src/playground/rules.js';

const y = conv2d(input('x', [1, 2, 4, 4]), input('w', [2, 2, 1, 1], { batched: false }));
const mine = (rewrite) => ({ name: 'mine', description: '', rewrite });
const standard = (name) => standardRules.find((rule) => rule.name === name)!;

test.each([
  ['a second reader', [relu(y), y], standard('fold-relu'), 'the result of conv is needed in 2 places'],
  [
    'the order of an epilogue',
    [add(relu(y), input('z', y.shape))],
    standard('fold-add'),
    'residual cannot follow relu in the epilogue of conv',
  ],
  ['an earlier rule', [add(relu(y), 1)], standard('chain-elementwise'), 'fold-relu comes first'],
  ['a name that matches nothing', [relu(y)], mine(() => undefined), 'whose operations are conv, relu'],
  [
    'its own words',
    [relu(y)],
    mine((tensor, { decline }) => (tensor.operation.name === 'relu' ? decline('too small') : undefined)),
    'too small',
  ],
])('a rule that does not apply is explained by %s', (_, roots, rule, reason) => {
  const rules = [...new Set([...(rule.name === 'mine' ? [rule] : []), ...standardRules])];
  expect(explain(roots, rules, rule).map((refusal) => refusal.reason)).toContainEqual(
    expect.stringContaining(reason),
  );
});
