// The CSV files. Their column names are part of the product's interface.
import type { Grain } from '../../measure/measure.js';
import { ZONE_NAMES } from '../../measure/stability.js';
import { toCsv, type CsvCell, type CsvDialect } from '../csv.js';
import type { CoreResult, Summary } from './result.js';

type Columns<Row> = Record<string, (row: Row, index: number) => CsvCell>;

function csvOf<Row>(rows: readonly Row[], columns: Columns<Row>, dialect?: CsvDialect): string {
  const cells = Object.values(columns);
  return toCsv(
    Object.keys(columns),
    rows.map((row, index) => cells.map((cell) => cell(row, index))),
    dialect,
  );
}

export function grainsCsv(grains: readonly Grain[], dialect?: CsvDialect): string {
  const columns: Columns<Grain> = {
    id: (grain) => grain.id,
    x_mm: (grain) => grain.x,
    depth_mm: (grain) => grain.depth,
    column_px: (grain) => grain.column,
    row_px: (grain) => grain.row,
    area_mm2: (grain) => grain.area,
    equivalent_diameter_mm: (grain) => grain.equivalentDiameter,
    min_feret_mm: (grain) => grain.minFeret,
    max_feret_mm: (grain) => grain.maxFeret,
    elongation: (grain) => grain.elongation,
    orientation_deg: (grain) => grain.orientation,
    edge_cut: (grain) => Number(grain.edgeCut),
    coarse: (grain) => Number(grain.coarse),
  };
  return csvOf(grains, columns, dialect);
}

export function gradingCsv({ grading, corrected }: CoreResult, dialect?: CsvDialect): string {
  const columns: Columns<CoreResult['grading'][number]> = {
    sieve_mm: (row) => row.sieve,
    passing_percent: (row) => row.passing,
    passing_low_percent: (row) => row.interval[0],
    passing_high_percent: (row) => row.interval[1],
    retained_percent: (row) => row.retained,
  };
  if (corrected) {
    columns.corrected_passing_percent = (_, k) => corrected.grading[k].passing;
    columns.corrected_low_percent = (_, k) => corrected.grading[k].interval[0];
    columns.corrected_high_percent = (_, k) => corrected.grading[k].interval[1];
  }
  return csvOf(grading, columns, dialect);
}

const FIGURES: Record<string, (core: CoreResult) => CsvCell> = {
  grain_count: (core) => core.grainCount,
  coarse_grain_count: (core) => core.stability.coarseGrainCount,
  aggregate_percent: (core) => 100 * core.aggregateFraction,
  d10_mm: (core) => core.d10,
  d50_mm: (core) => core.d50,
  d90_mm: (core) => core.d90,
  ...Object.fromEntries(
    ZONE_NAMES.map((zone, k) => [
      `${zone}_deviation_percent`,
      (core: CoreResult) => core.stability.zoneDeviations[k],
    ]),
  ),
  segregation_index_percent: (core) => core.stability.segregationIndex,
  sedimentation_limit_mm: (core) => core.stability.sedimentationLimit,
  centre_of_mass_offset_mm: (core) => core.stability.centreOfMassOffset,
  mm_per_px: (core) => core.scale.mmPerPx,
};

export function summaryCsv({ cores, failed }: Summary, dialect?: CsvDialect): string {
  const figures = Object.values(FIGURES);
  const rows = [
    ...cores.map((core) => [
      core.name,
      core.stability.verdict,
      ...figures.map((figure) => figure(core)),
      [core.stability.reason, ...core.warnings].join(' '),
    ]),
    ...failed.map(({ file, error }) => [file, 'failed', ...figures.map(() => null), error]),
  ];
  return toCsv(['file', 'verdict', ...Object.keys(FIGURES), 'note'], rows, dialect);
}
