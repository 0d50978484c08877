// A CPU adapter runs a subgroup as the LANES lanes of one vector. It loads lane by lane even when all
// lanes read one address, but a broadcast is one instruction. So where a workgroup of LANES threads needs
// the same values, each thread loads a different one, and they broadcast them.
//
// It also runs a `for` loop once more than asked, with every lane masked. So short loops test at their end.

#if SHARES
enable subgroups;
// Every lane takes every branch that holds a broadcast, but the compiler cannot prove it.
diagnostic(off, subgroup_uniformity);
#else
// With one lane, a thread has loaded everything itself.
fn subgroupBroadcast(run: vec4f, lane: u32) -> vec4f {
  return run;
}
#endif
