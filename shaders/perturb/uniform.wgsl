#include "elementwise.wgsl"
#include "random.wgsl"

// `first` is the place of the first element in the whole batch.
struct Params { stream: u32, first: u32, low: f32, high: f32 }
var<uniform> params: Params;

fn compute(i: u32) -> vec4f {
  let random = randomAt(params.stream, params.first + 4 * i + vec4u(0, 1, 2, 3));
  return params.low + (params.high - params.low) * random;
}
