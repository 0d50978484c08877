// One stage of the sum or the maximum of a formula. A thread takes its runs in several rows, which lie
// `steps` apart, and gives one number if rows are reduced, and else its one run. Along a long row, a
// workgroup's threads join their numbers (TOGETHER). The order is fixed, so every run gives the same bits.
#include "rows.wgsl"

struct Params { steps: array<vec4u, 2>, stepCount: u32, rowsPerThread: u32, neutral: f32, factor: f32 }
var<uniform> params: Params;

#if REDUCES_ROWS
var<storage, read_write> output: array<f32>;
#else
#include "row-output.wgsl"
#endif

#if TOGETHER
var<workgroup> ofThreads: array<f32, THREADS>;
#endif

fn combine(a: vec4f, b: vec4f) -> vec4f {
#if MAXIMUM
  return larger(a, b);
#else
  return a + b;
#endif
}

fn combineFour(values: vec4f) -> f32 {
  let pairs = combine(values, values.yxwz);
  return combine(pairs, pairs.zwxy).x;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) member: u32) {
  let share = shareOf(threadOf(id));
#if !TOGETHER
  if (share.row >= walk.rows) {
    return;
  }
#endif
  let neutral = vec4f(params.neutral);
  var results = neutral;
  var starts = startsOf(share.row);
  // The last start is no input's: it counts the steps.
  let end = min(starts.high.w + params.rowsPerThread, params.stepCount);
  while (starts.high.w < end) {
    enterRow(starts);
#if REDUCES_ROWS
    for (var run = share.first; run < share.end; run += walk.team) {
      let inside = 4 * run + vec4u(0, 1, 2, 3) < vec4u(walk.rowLength);
      results = combine(results, select(neutral, formula(run), inside));
    }
#else
    results = combine(results, formula(share.first));
#endif
    starts = Starts(starts.low + params.steps[0], starts.high + params.steps[1]);
  }
#if !REDUCES_ROWS
  store(share.row, share.first, params.factor * results);
#else
#if TOGETHER
  ofThreads[member] = combineFour(results);
  workgroupBarrier();
  if (member == 0) {
    results = neutral;
    for (var i = 0u; i < THREADS; i += 4) {
      results = combine(results, vec4f(ofThreads[i], ofThreads[i + 1], ofThreads[i + 2], ofThreads[i + 3]));
    }
    output[threadOf(id) / THREADS] = params.factor * combineFour(results);
  }
#else
  output[threadOf(id)] = params.factor * combineFour(results);
#endif
#endif
}
