// Zeroes x where its guide exceeds gamma times the maximum of the guide's plane. With the output's gradient
// for x, this is its gradient too. An encoder's output has many small planes, so a thread takes a whole one.
#include "grid.wgsl"
#include "runs.wgsl"

struct Params { pixels: u32, planes: u32, planesPerGuide: u32 }
var<uniform> params: Params;
var<storage> x: array<Cell>;
var<storage> guide: array<Cell>;
var<storage> gamma: array<f32>;
var<storage, read_write> output: array<Cell>;

fn maximumOf(plane: Plane) -> f32 {
  var peaks = vec4f(loadElement(&guide, plane, 0, 0));
  for (var at = 0u; at < plane.width; at += 4) {
    let inside = at + vec4u(0, 1, 2, 3) < vec4u(plane.width);
    peaks = select(peaks, max(peaks, loadRun(&guide, plane, at, 0)), inside);
  }
  return max(max(peaks.x, peaks.y), max(peaks.z, peaks.w));
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let index = threadOf(id);
  if (index >= params.planes) {
    return;
  }
  let plane = planeAt(index, vec2u(params.pixels, 1));
  let guidePlane = planeAt(index / params.planesPerGuide, vec2u(params.pixels, 1));
  let limit = vec4f(gamma[0] * maximumOf(guidePlane));
  for (var at = 0u; at < params.pixels; at += 4) {
    let dropped = loadRun(&guide, guidePlane, at, 0) > limit;
    storeRun(&output, plane, at, 0, select(loadRun(&x, plane, at, 0), vec4f(), dropped));
  }
}
