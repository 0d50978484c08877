// What a thread knows of the moments of the values that it has stored. With d a value's distance from the
// pivot, a tally holds the sums of d and of d^2, the pivot, and the count. See moments.wgsl.
alias Tally = vec4f;

// Counts the first `pixels` of a run. The first value of all is the pivot.
fn tallied(tally: Tally, run: vec4f, pixels: u32) -> Tally {
  let pivot = select(tally.z, run.x, tally.w == 0);
#if ALIGNED
  let counts = vec4f(1);
#else
  let counts = vec4f(vec4u(0, 1, 2, 3) < vec4u(pixels));
#endif
  let distance = (run - pivot) * counts;
  let sums = tally.xy + vec2f(dot(distance, counts), dot(distance, distance));
  return Tally(sums, pivot, tally.w + dot(counts, counts));
}

// The sums of a tally about another pivot.
fn sumsAbout(tally: Tally, pivot: f32) -> vec2f {
  let step = tally.z - pivot;
  return vec2f(tally.x + tally.w * step, tally.y + step * (2 * tally.x + tally.w * step));
}

fn merged(a: Tally, b: Tally) -> Tally {
  let pivot = select(a.z, b.z, a.w == 0);
  return Tally(a.xy + sumsAbout(b, pivot), pivot, a.w + b.w);
}
