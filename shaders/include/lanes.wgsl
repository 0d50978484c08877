// A CPU adapter runs a subgroup as the LANES lanes of one vector. It loads lane by lane even when all
// lanes read one address, but passes a value between lanes in an instruction or two. So where a workgroup of
// LANES threads needs the same values, each thread loads a different one, and they share them.
//
// It also runs a `for` loop once more than asked, with every lane masked. So short loops test at their end.
// But where lanes leave such a loop in different turns, nothing that it computed may be used after it:
// SwiftShader goes on to change the values of the lanes that have left.

#if SHARES
enable subgroups;
// Every lane takes every branch that shares a value, but the compiler cannot prove it.
diagnostic(off, subgroup_uniformity);
#else
// With one lane, a thread has loaded everything itself.
fn subgroupBroadcast(run: vec4f, lane: u32) -> vec4f {
  return run;
}
#endif
