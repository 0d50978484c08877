// The walk of the kernels that compute a formula. The elements lie in rows, along which each input either
// runs or repeats; the other axes only decide where a row starts in each input.
//
// The launch supplies formula.wgsl. It declares the inputs, `fn enterRow(starts: Starts)`, and
// `fn formula(run: u32) -> vec4f` for four neighbours in that row.
#include "grid.wgsl"
#include "functions.wgsl"

struct Rows {
  // Three entries for each axis, from the innermost: its length, and its stride in each input.
  axes: array<vec4u, 24>,
  numbers: array<vec4f, 4>,
  axisCount: u32,
  rows: u32,
  rowLength: u32,
  threadsPerRow: u32,
  // So many neighbouring threads take turns at the runs of one piece of a row.
  team: u32,
  runsPerThread: u32,
}
var<uniform> walk: Rows;

// A row's first element in each input.
struct Starts { low: vec4u, high: vec4u }

// A thread's runs: from `first` up to `end`, in steps of `walk.team`.
struct Share { row: u32, first: u32, end: u32 }

fn shareOf(thread: u32) -> Share {
  let row = thread / walk.threadsPerRow;
  let place = thread - row * walk.threadsPerRow;
  let member = place % walk.team;
  let piece = (place - member) * walk.runsPerThread;
  return Share(row, piece + member, min(piece + walk.team * walk.runsPerThread, (walk.rowLength + 3) / 4));
}

fn startsOf(row: u32) -> Starts {
  var starts = Starts();
  var rest = row;
  for (var axis = 0u; axis < walk.axisCount; axis++) {
    let outer = rest / walk.axes[3 * axis].x;
    let place = rest - outer * walk.axes[3 * axis].x;
    starts.low += place * walk.axes[3 * axis + 1];
    starts.high += place * walk.axes[3 * axis + 2];
    rest = outer;
  }
  return starts;
}

// What overhangs the row repeats its last element.
fn elementsOf(run: u32) -> vec4u {
  return min(4 * run + vec4u(0, 1, 2, 3), vec4u(walk.rowLength - 1));
}

fn number(index: u32) -> vec4f {
  return vec4f(walk.numbers[index / 4][index % 4]);
}

#include "formula.wgsl"
