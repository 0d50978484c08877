import { ZONE_NAMES } from '../../measure/stability.js';
import { facts, fixed, html, page, table, type Html } from '../html.js';
import { capitalised, signed, size, specimenText, verdictText, withUnit } from './format.js';
import { gradingSection } from './grading-section.js';
import { heightFigure } from './height-figure.js';
import type { Overview } from './picture.js';
import type { CoreResult, Input } from './result.js';
import { LAB_STYLE, verdictClass } from './style.js';

const SIEVE_NAMES = { en: 'EN 933-2 series', astm: 'ASTM series' };
const ROLE_NAMES: Record<Input['role'], string> = {
  mask: 'Mask',
  scan: 'Scan',
  specimen: 'Specimen mask',
  model: 'Model',
};

function headline(result: CoreResult): Html {
  const { stability, aggregateFraction, d50, warnings } = result;
  const key = [
    ['Aggregate share', withUnit(fixed(100 * aggregateFraction, 1), '%')],
    ['D50 in section', withUnit(size(d50), 'mm')],
    ['Segregation index', withUnit(fixed(stability.segregationIndex, 1), '%')],
    ['Sedimentation limit', withUnit(fixed(stability.sedimentationLimit, 1), 'mm')],
  ];
  return html`<div class="verdict ${verdictClass(stability.verdict)}">
      <strong>${capitalised(verdictText(result))}</strong>
      <p>${stability.reason}</p>
    </div>
    ${warnings.map((warning) => html`<p class="warning">${warning}</p>`)}
    <dl class="key">
      ${key.map(
        ([name, value]) =>
          html`<div>
            <dt>${name}</dt>
            <dd>${value}</dd>
          </div>`,
      )}
    </dl>`;
}

/** The scan as it lies in its file, with what was taken for the specimen, and what the model does not know. */
function overviewFigure({ specimen, unfamiliar }: CoreResult, { picture, width, height }: Overview): Html {
  const points = specimen.outline?.map((point) => point.map((place) => place.toFixed(1)).join()).join(' ');
  return html`<figure class="overview">
    <svg
      role="img"
      aria-label="The whole scan"
      viewBox="0 0 ${width} ${height}"
      width="${width}"
      height="${height}"
    >
      <image href="${picture}" width="${width}" height="${height}" preserveAspectRatio="none" />
      ${points && html`<polygon class="halo" points="${points}" /><polygon points="${points}" />`}
    </svg>
    <figcaption>
      ${points && html`<p><b>The specimen was ${specimenText(specimen)}.</b> Only what lies within the green outline is measured.</p>`}
      ${unfamiliar && html`<p><b>The hatched parts are unfamiliar to the model.</b> Its mask, and every figure below, may be wrong there.</p>`}
    </figcaption>
  </figure>`;
}

function stabilitySection(result: CoreResult, picture: string): Html {
  const { stability, settings } = result;
  const { zones, zoneDeviations } = stability;
  const deviation = (zone: number): Html => {
    const beyond = !stability.stable && Math.abs(zoneDeviations[zone]) > settings.maxDeviation;
    return html`<span class="${beyond ? 'mark segregated' : ''}">${signed(zoneDeviations[zone])}</span>`;
  };
  const zoneTable = table(
    [...zones.keys()],
    [
      { title: 'Zone', text: true, cell: (zone) => ZONE_NAMES[zone] },
      {
        title: 'Depth',
        unit: 'mm',
        cell: (zone) => `${fixed(zones[zone].from, 0)}–${fixed(zones[zone].to, 0)}`,
      },
      { title: 'Aggregate', unit: '%', cell: (zone) => fixed(zones[zone].aggregateShare, 1) },
      { title: 'Coarse', unit: '%', cell: (zone) => fixed(zones[zone].coarseShare, 1) },
      { title: 'Coarse', unit: 'mm²', cell: (zone) => fixed(zones[zone].coarseArea, 0) },
      { title: 'Deviation', unit: '%', cell: deviation },
    ],
  );
  const offset = (value: number | null): string => withUnit(signed(value), 'mm');
  return html`<section>
    <h2>Stability</h2>
    ${heightFigure(result, picture)}
    <div class="together">
      <div class="beside">
        ${zoneTable}
        ${facts([
          ['Coarse grains', stability.coarseGrainCount],
          ['Segregation index', withUnit(fixed(stability.segregationIndex, 1), '%')],
          ['Sedimentation limit', withUnit(fixed(stability.sedimentationLimit, 1), 'mm')],
          ['Centre of mass offset', offset(stability.centreOfMassOffset)],
          ['The same, coarse only', offset(stability.coarseCentreOfMassOffset)],
        ])}
      </div>
      <p class="note">
        A core is stable when no zone's coarse share deviates from the zones' mean by more than
        ${settings.maxDeviation}%. The segregation index is 200 |top − bottom| / (top + bottom) of those
        shares. The sedimentation limit is the depth at which coarse aggregate begins, stray grains aside. An
        offset is positive below the specimen's centre. This report claims no conformity with any standard.
      </p>
    </div>
  </section>`;
}

function classSection({ classes }: CoreResult): Html | false {
  if (classes.length <= 2) return false;
  return html`<section class="together">
    <h2>Classes</h2>
    ${table(classes, [
      { title: 'Class', text: true, cell: ({ name, measured }) => (measured ? `${name} (measured)` : name) },
      { title: 'Share of the specimen', unit: '%', cell: ({ fraction }) => fixed(100 * fraction, 1) },
    ])}
  </section>`;
}

function partingText({ parting, settings }: CoreResult): string {
  return {
    numbers: 'kept as the mask numbers or outlines them',
    borders: 'parted along the borders that the model has learnt',
    necks: `parted at necks under ${settings.neck} of the smaller grain's width`,
    none: 'not parted',
  }[parting.method];
}

function recordSection(result: CoreResult, made: Date): Html {
  const { inputs, scale, specimen, settings, rsnetVersion } = result;
  const { left, top, width, height } = specimen.bounds;
  const { sieves } = settings;
  const files = inputs.map(
    ({ role, file, detail, sha256 }) =>
      [ROLE_NAMES[role], html`${file}<br />${detail}<span class="hash">SHA-256 ${sha256}</span>`] as const,
  );
  return html`<section class="together">
    <h2>Inputs and settings</h2>
    ${facts([
      ...files,
      ['Pixel size', `${Number(scale.mmPerPx.toPrecision(5))} mm, ${scale.source}`],
      [
        'Specimen',
        `${size(specimen.width)} mm wide, ${size(specimen.height)} mm high, ${fixed(specimen.area, 0)} mm²; ${specimenText(specimen)}`,
      ],
      [
        'Region',
        `${width} x ${height} pixels from (${left}, ${top}); the top is the file's ${specimen.top} edge`,
      ],
      ['Touching grains', partingText(result)],
      ['Sieves', typeof sieves === 'string' ? SIEVE_NAMES[sieves] : `${sieves.join(', ')} mm`],
      [
        'Stability rule',
        `coarse from ${settings.coarseSize} mm, limit ${settings.maxDeviation}%, at least ${settings.minCoarseGrains} coarse grains`,
      ],
      ['Made', `${made.toISOString().slice(0, 16).replace('T', ' ')} UTC by rsnet ${rsnetVersion}`],
    ])}
  </section>`;
}

/** The report on one core. `overlay` is a data URI. */
export function corePage(
  result: CoreResult,
  { overlay, overview }: { overlay: string; overview?: Overview },
): string {
  return page({
    title: `${result.name}: ${verdictText(result)}`,
    style: LAB_STYLE,
    body: [
      html`<p class="kind">Aggregate grading and stability of a concrete section</p>
        <h1>${result.name}</h1>`,
      headline(result),
      overview && overviewFigure(result, overview),
      stabilitySection(result, overlay),
      gradingSection(result),
      classSection(result),
      recordSection(result, new Date()),
    ],
  });
}
