import { describe, expect, test } from 'vitest';
import { barChart } from '../../src/report/charts/bar.js';
import { lineChart } from '../../src/report/charts/line.js';
import { toCsv } from '../../src/report/csv.js';
import { fixed, html } from '../../src/report/html.js';

test('a template escapes text, keeps markup and drops what is absent', () => {
  const { markup } = html`<p title="${'"a"'}">${['<b>', html`<i>${0}</i>`, false, null]}</p>`;
  expect(markup).toBe('<p title="&quot;a&quot;">&lt;b&gt;<i>0</i></p>');
});

test('a figure is never NaN or minus zero', () => {
  expect([-0.01, -0.26, NaN, null].map((value) => fixed(value, 1))).toEqual(['0.0', '-0.3', '–', '–']);
});

describe('CSV', () => {
  const rows = [
    ['=1+1.png', -1.5, null],
    ['a;=b', 0.1 + 0.2, NaN],
    ['-x, "y"', 123456789012, true],
  ];

  test('keeps text as text and figures as figures', () => {
    expect(toCsv(['a', 'b', 'c'], rows)).toBe(
      `a,b,c\n'=1+1.png,-1.5,\n"a;=b",0.3,\n"'-x, ""y""",123456789012,true\n`,
    );
  });

  test('has a dialect for German Excel', () => {
    expect(toCsv(['a', 'b', 'c'], rows.slice(0, 2), 'german')).toBe(
      `\ufeffa;b;c\r\n'=1+1.png;-1,5;\r\n"a;=b";0,3;\r\n`,
    );
  });
});

describe('charts', () => {
  const numbers = (markup: string, pattern: RegExp) =>
    [...markup.matchAll(pattern)].map((match) => Number(match[1]));

  test('a log axis spaces decades evenly and leaves out what it cannot show', () => {
    const points = [1, 10, 0, NaN, 100].map((x) => ({ x, y: 1 }));
    const { markup } = lineChart({
      title: 't',
      x: { label: 'x', log: true },
      y: { label: 'y' },
      series: [{ name: '<b>', points, markers: true }],
    });
    const places = numbers(markup, /cx="([\d.]+)"/g);
    expect(places).toHaveLength(3);
    expect(places[1]).toBeCloseTo((places[0] + places[2]) / 2, 0);
    expect(markup).not.toMatch(/NaN|<b>/);
  });

  test('a chart without points still has its axes', () => {
    const { markup } = lineChart({
      title: 't',
      x: { label: 'steps' },
      y: { label: 'loss', log: true },
      series: [],
    });
    expect(markup).toContain('steps');
    expect(markup).not.toMatch(/NaN|Infinity/);
  });

  test('bars are as long as their values', () => {
    const bars = [10, 30, NaN].map((value) => ({ label: 'a', value }));
    const { markup } = barChart({ title: 't', axis: { label: 'ms' }, bars });
    const [short, long, start] = numbers(markup, /H([\d.]+)"\s+stroke="#0072b2"/g);
    expect((long - start) / (short - start)).toBeCloseTo(3, 2);
  });
});
