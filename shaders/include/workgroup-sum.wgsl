// Sums over a workgroup of SUM_THREADS threads, in an order that never changes. Every thread must call
// it, and thread 0 gets the result.

#if SUM_BY_SUBGROUPS
enable subgroups;
diagnostic(off, subgroup_uniformity);
#endif

#if SUM_IN_ONE_SUBGROUP
// CPU adapters: no barrier is needed.
fn workgroupSum(value: vec4f, thread: u32) -> vec4f {
  return subgroupAdd(value);
}
#else
var<workgroup> partialSums: array<vec4f, SUM_THREADS>;

fn workgroupSum(value: vec4f, thread: u32) -> vec4f {
  // An earlier call may still be reading.
  workgroupBarrier();
#if SUM_BY_SUBGROUPS
  // WebGPU does not say which threads form a subgroup, so each thread keeps its slot, and all but the
  // subgroup's first leave theirs at zero.
  let subgroupSum = subgroupAdd(value);
  partialSums[thread] = select(vec4f(), subgroupSum, subgroupElect());
#else
  partialSums[thread] = value;
#endif
  workgroupBarrier();
  var sum = vec4f();
  if (thread == 0) {
    for (var i = 0u; i < SUM_THREADS; i++) {
      sum += partialSums[i];
    }
  }
  return sum;
}
#endif

fn total(run: vec4f) -> f32 {
  return (run.x + run.y) + (run.z + run.w);
}
