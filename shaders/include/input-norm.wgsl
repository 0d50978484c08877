// With NORMS a kernel reads `x` through a batch norm and a ReLU, whose output then never exists.
#include "moments.wgsl"
#include "runs.wgsl"

#if NORMS
var<storage> norms: array<Norm>;
#endif

// `Norm()` leaves the input as it is.
fn normOfInput(channel: u32) -> Norm {
#if NORMS
  return vec4f(norms[channel].xyz, 1);
#else
  return Norm();
#endif
}

fn asInput(run: vec4f, norm: Norm) -> vec4f {
  if (NORMS && norm.w != 0) {
    return activated(run, norm);
  }
  return run;
}

// Zero outside the plane.
fn loadInput(source: ptr<storage, array<Cell>>, plane: Plane, at: vec2u, norm: Norm) -> f32 {
  return select(0, asInput(vec4f(loadElement(source, plane, at.x, at.y)), norm).x, contains(plane, at.x, at.y));
}
