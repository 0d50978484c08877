// A step's graph as SVG: a box for each tensor that is computed, with a line for each of its dispatches.
import { Graph, layout } from '@dagrejs/dagre';
import { group, max, sum } from 'd3-array';
import { curveBasis, line } from 'd3-shape';
import { ancestry } from '../engine/graph.js';
import { Extent, Input } from '../engine/sources.js';
import { formatShape, type Tensor } from '../engine/tensor.js';
import { html, type Html } from '../report/html.js';
import type { Side } from './compare.js';
import { sourceName } from './subject.js';
import { megabytes } from './tables.js';

/** Of the figure's monospace font, in pixels. */
const CHARACTER = { width: 6.7, height: 15 };
const PADDING = 6;
/** In rows of boxes. */
const LONGEST_ARROW = 6;
/** A wider figure scrolls. */
const LEAST_SCALE = 0.65;

type Point = { x: number; y: number };

interface Box extends Point {
  readonly width: number;
  readonly height: number;
  readonly lines: string[];
  /** Absent where no dispatch runs. */
  readonly milliseconds?: number;
}

/** The steps that rules have folded into a kernel. */
function foldedSteps({ operation, inputs, attributes }: Tensor): string[] {
  if (operation.name === 'addBias') return [];
  const { relu, hook } = (attributes ?? {}) as Record<string, unknown>;
  const steps = { bias: inputs.bias, residual: inputs.residual, relu, mask: inputs.mask, hook };
  return Object.entries(steps).flatMap(([name, present]) => (present ? name : []));
}

/** Weights and constants are too many for boxes of their own. */
function hasBox(tensor: Tensor): boolean {
  return tensor.operands.length > 0 || Input.made(tensor);
}

/** For each box, the operands that an arrow comes from. Those from far above would tangle the figure. */
function arrowsInto(drawn: readonly Tensor[]): Map<Tensor, Tensor[]> {
  const depths = new Map<Tensor, number>();
  for (const tensor of drawn) {
    const operands = tensor.operands.filter(hasBox);
    const depth = 1 + (max(operands, (operand) => depths.get(operand)) ?? 0);
    // An input stands just above its first reader.
    for (const operand of operands) if (!depths.has(operand)) depths.set(operand, depth - 1);
    if (!Input.made(tensor)) depths.set(tensor, depth);
  }
  const near = (tensor: Tensor): Tensor[] =>
    tensor.operands.filter((operand) => depths.get(tensor)! - depths.get(operand)! <= LONGEST_ARROW);
  return new Map(drawn.map((tensor) => [tensor, near(tensor)]));
}

/** `read` names the operands that no arrow comes from. */
function boxOf(
  tensor: Tensor,
  label: string,
  read: string[],
  dispatches: Side['dispatches'] | undefined,
): Box {
  const title =
    tensor.operands.length === 0
      ? `input ${(tensor.attributes as { name: string }).name}`
      : [tensor.operation.name, ...foldedSteps(tensor)].join(' + ');
  const lines = [
    `${label} ${title}`,
    formatShape(tensor.shape),
    ...read.map((name) => `reads ${name}`),
    ...(dispatches ?? []).flatMap(({ kernel, milliseconds, bytes }) => [
      kernel,
      `  ${milliseconds.toFixed(3)} ms, ${megabytes(bytes)} MB`,
    ]),
  ];
  return {
    x: 0,
    y: 0,
    width: CHARACTER.width * max(lines, ({ length }) => length)! + 2 * PADDING,
    height: CHARACTER.height * lines.length + 2 * PADDING,
    lines,
    milliseconds: dispatches && sum(dispatches, ({ milliseconds }) => milliseconds),
  };
}

function drawBox({ x, y, width, height, lines, milliseconds }: Box, slowest: number): Html {
  const heat = Math.min(1, (milliseconds ?? 0) / (slowest || 1));
  const fill = milliseconds === undefined ? '#eef1f5' : `hsl(28 100% ${(99 - 30 * heat).toFixed(0)}%)`;
  const texts = lines.map(
    (text, row) => html`<text x="${PADDING}" y="${PADDING + CHARACTER.height * (row + 0.75)}">${text}</text>`,
  );
  return html`<g
    class="${milliseconds === undefined ? 'box free' : 'box'}"
    transform="translate(${(x - width / 2).toFixed(1)} ${(y - height / 2).toFixed(1)})"
  >
    <rect width="${width.toFixed(1)}" height="${height}" rx="4" fill="${fill}" />${texts}
  </g>`;
}

/** `tensors` are those of the side's dispatches. A box is the darker, the nearer its time is to `slowest`. */
export function graphFigure(name: string, side: Side, tensors: readonly Tensor[], slowest: number): Html {
  const dispatchesOf = group(side.dispatches, (_, index) => tensors[index]);
  const drawn = ancestry(tensors).filter(hasBox);
  const graph = new Graph().setGraph({ nodesep: 16, ranksep: 26, edgesep: 8, marginx: 4, marginy: 4 });
  const labels = new Map(drawn.map((tensor, index) => [tensor, `#${index + 1}`]));
  const boxes = [...arrowsInto(drawn)].map(([tensor, near]) => {
    const far = tensor.operands.filter((operand) => !near.includes(operand) && !Extent.made(operand));
    const read = far.map((operand) => labels.get(operand) ?? sourceName(operand) ?? 'a constant');
    const box = boxOf(tensor, labels.get(tensor)!, read, dispatchesOf.get(tensor));
    graph.setNode(labels.get(tensor)!, box);
    near.forEach((operand) => graph.setEdge(labels.get(operand)!, labels.get(tensor)!, {}));
    return box;
  });
  layout(graph);

  const curve = line<Point>(
    ({ x }) => x,
    ({ y }) => y,
  )
    .curve(curveBasis)
    .digits(1);
  const edges = graph
    .edges()
    .map(
      (edge: object) =>
        html`<path class="edge" d="${curve(graph.edge(edge).points)}" marker-end="url(#${name}-arrow)" />`,
    );
  const [width, height] = [graph.graph().width, graph.graph().height].map((length) =>
    Math.ceil(Number.isFinite(length) ? length : 0),
  );
  return html`<svg
    role="img"
    aria-label="The ${name} step"
    width="${width}"
    height="${height}"
    style="min-width: ${Math.round(LEAST_SCALE * width)}px"
    viewBox="0 0 ${width} ${height}"
  >
    <marker
      id="${name}-arrow"
      viewBox="0 0 8 8"
      refX="8"
      refY="4"
      markerWidth="7"
      markerHeight="7"
      orient="auto"
    >
      <path d="M0 0L8 4L0 8z" fill="#566170" />
    </marker>
    ${edges}${boxes.map((box) => drawBox(box, slowest))}
  </svg>`;
}
