import type { Tensor } from '../engine/tensor.js';
import type { Variables } from '../engine/variables.js';
import { chooseFrom, defineBankUpdate } from './bank-update.js';
import { expectShape } from './shapes.js';

const MoveAverage = defineBankUpdate('moveAverage', 'moving-average');

/** Updates that move `average`, a mirror of `source`, toward it by the share `factor`, a scalar. */
export function moveAverage(average: Variables, source: Variables, factor: Tensor): Tensor[] {
  expectShape('moveAverage', 'the factor', factor, [1]);
  const layout = (variables: Variables): string => variables.banks.map(({ size }) => size).join();
  if (layout(average) !== layout(source))
    throw new Error('moveAverage: the average is no mirror of its source');
  return average.banks.map((bank, index) =>
    MoveAverage.apply({ ...chooseFrom(bank, () => true), latest: source.banks[index].tensor(), factor }, {}),
  );
}
