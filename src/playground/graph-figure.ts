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

function boxOf(tensor: Tensor, dispatches: Side['dispatches'] | undefined): Box {
  const title =
    tensor.operands.length === 0
      ? `input ${(tensor.attributes as { name: string }).name}`
      : [tensor.operation.name, ...foldedSteps(tensor)].join(' + ');
  const read = tensor.operands.filter((operand) => !hasBox(operand) && !Extent.made(operand));
  const lines = [
    `${title}  ${formatShape(tensor.shape)}`,
    ...read.map((operand) => `reads ${sourceName(operand) ?? 'a constant'}`),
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
  const boxes = drawn.map((tensor) => boxOf(tensor, dispatchesOf.get(tensor)));
  drawn.forEach((tensor, index) => graph.setNode(`t${tensor.order}`, boxes[index]));
  for (const tensor of drawn) {
    for (const operand of tensor.operands.filter(hasBox))
      graph.setEdge(`t${operand.order}`, `t${tensor.order}`, {});
  }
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
      (edge) =>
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
