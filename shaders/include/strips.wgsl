// For threads that slide down a strip of RUNS runs. CPU adapters move nothing out of a loop, so what depends
// on the columns alone is worked out once.
#include "runs.wgsl"

const LINE = 4 * RUNS + 2;

// A row of a strip, with a pixel more at each end.
alias Line = array<f32, LINE>;

// For each pixel of a line, `bitsIf` it lies in the plane, and a column that is safe to load.
struct Strip { inside: array<u32, LINE>, columns: array<u32, LINE> }

fn stripAt(left: u32, width: u32) -> Strip {
  var strip: Strip;
  #unroll
  for (var i = 0u; i < 4 * RUNS + 2; i++) {
    // An aligned run lies inside or outside as a whole.
    const first = select(i, i - (i + 3) % 4, ALIGNED && i > 0);
    strip.inside[i] = bitsIf(left + first - 1 < width);
    strip.columns[i] = (left + i - 1) & strip.inside[i];
  }
  return strip;
}

// `start` is where a row begins in the buffer. Outside the plane the line is arbitrary until it is `padded`.
fn loadLine(source: ptr<storage, array<Cell>>, strip: Strip, start: u32) -> Line {
  var line: Line;
#if ALIGNED
  line[0] = source[(start + strip.columns[0]) >> 2].w;
  #unroll
  for (var run = 0u; run < RUNS; run++) {
    let pixels = source[(start + strip.columns[4 * run + 1]) >> 2];
    #unroll
    for (var i = 0u; i < 4; i++) {
      line[4 * run + 1 + i] = pixels[i];
    }
  }
  line[LINE - 1] = source[(start + strip.columns[LINE - 1]) >> 2].x;
#else
  #unroll
  for (var i = 0u; i < 4 * RUNS + 2; i++) {
    line[i] = source[start + strip.columns[i]];
  }
#endif
  return line;
}

// Zero outside the plane. `rowInside` is `bitsIf` the row lies in it.
fn padded(line: Line, strip: Strip, rowInside: u32) -> Line {
  var cleared: Line;
  #unroll
  for (var i = 0u; i < 4 * RUNS + 2; i++) {
    cleared[i] = bitcast<f32>(bitcast<u32>(line[i]) & (strip.inside[i] & rowInside));
  }
  return cleared;
}
