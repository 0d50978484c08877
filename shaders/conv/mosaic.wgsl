// Sorts a plane's pixels into a mosaic, or back. Along each axis, place p takes the pixel at
// `p % period * step + p / period`, or zero where there is none. A thread copies a run in a band of rows.
#include "grid.wgsl"
#include "epilogue.wgsl"

struct Params { inSize: vec2u, outSize: vec2u, period: vec2u, step: vec2u, bandHeight: u32, channels: u32, planes: u32 }
var<uniform> params: Params;
var<storage> x: array<f32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let place = runOfThread(threadOf(id), params.outSize, params.bandHeight);
  if (place.plane >= params.planes) {
    return;
  }
  let period = params.period;
  let step = params.step;
  let inSize = params.inSize;
  let plane = planeAt(place.plane, params.outSize);
  let channelBias = biasOf(place.plane % params.channels);

  let own = place.x + vec4u(0, 1, 2, 3);
  let turns = own / period.x;
  let columns = (own - turns * period.x) * step.x + turns;
  let hasColumn = (turns < vec4u(step.x)) & (columns < vec4u(inSize.x));
  for (var y = place.y; y < min(place.y + params.bandHeight, plane.height); y++) {
    let turn = y / period.y;
    let row = (y - turn * period.y) * step.y + turn;
    let inside = hasColumn & vec4<bool>(row < inSize.y);
    let at = select(vec4u(), (place.plane * inSize.y + row) * inSize.x + columns, inside);
    finish(plane, place.x, y, select(vec4f(), vec4f(x[at.x], x[at.y], x[at.z], x[at.w]), inside) + channelBias);
  }
}
