// Stores a formula of each element: every elementwise operation, and every chain of them.
#include "rows.wgsl"
#include "row-output.wgsl"

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let share = shareOf(threadOf(id));
  if (share.row >= walk.rows) {
    return;
  }
  enterRow(startsOf(share.row));
  for (var run = share.first; run < share.end; run += walk.team) {
    store(share.row, run, formula(run));
  }
}
