// Each channel's moments in one pass, in the form that include/moments.wgsl describes.
#include "channel-walk.wgsl"

struct Params { count: f32, startsBatch: u32 }
var<uniform> params: Params;
var<storage> x: array<Cell>;
// The part of the batch that holds its first image.
var<storage> first: array<Cell>;

// The mean of four pixels, spread so that they seldom share a row or a column, or lie on the border.
fn pivotOf(channel: u32) -> f32 {
  let plane = planeAt(channel, vec2u(walk.pixels, 1));
  let places = vec4u(vec4f(0.19, 0.41, 0.63, 0.87) * f32(walk.pixels));
  var samples = vec4f();
  for (var i = 0u; i < 4; i++) {
    samples[i] = loadElement(&first, plane, places[i], 0);
  }
  return total(samples) / 4;
}

@compute @workgroup_size(SUM_THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  let group = workgroupOf(id);
  let pivot = pivotOf(group.x);
  var sums = vec4f();
  var squares = vec4f();
  for (var piece = firstPiece(group); piece < endPiece(group); piece++) {
    let stretch = stretchOf(group, piece);
    for (var at = stretch.left + 4 * thread; at < stretch.right; at += 4 * SUM_THREADS) {
      let inside = at + vec4u(0, 1, 2, 3) < vec4u(walk.pixels);
      let distance = select(vec4f(), loadRun(&x, stretch.plane, at, 0) - pivot, inside);
      sums += distance;
      squares += distance * distance;
    }
  }
  var moments = workgroupSum(vec4f(total(sums), total(squares), 0, 0), thread) / params.count;
  // The parts are added, so only one of them gives the two numbers that are no sums.
  if (params.startsBatch != 0 && group.y == 0) {
    moments = vec4f(moments.xy, pivot, params.count / max(params.count - 1, 1));
  }
  if (thread == 0) {
    for (var i = 0u; i < 4; i++) {
      parts[group.y * walk.partStride + 4 * group.x + i] = moments[i];
    }
  }
}
