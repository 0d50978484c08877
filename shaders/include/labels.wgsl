// The labels of a run of pixels, on planes that are one long row.
#include "bytes.wgsl"

var<storage> labels: array<u32>;

// What overhangs the row is ignored.
fn loadLabels(image: u32, pixels: u32, at: u32) -> vec4u {
#if ALIGNED
  return (vec4u(labels[(image * pixels + at) / 4]) >> vec4u(0, 8, 16, 24)) & vec4u(255);
#else
  var run = vec4u(IGNORE);
  for (var i = 0u; i < min(4, pixels - at); i++) {
    run[i] = loadByte(&labels, image * pixels + at + i);
  }
  return run;
#endif
}
