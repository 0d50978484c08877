// Cuts a batch of crops from images on the device. It gives the same bytes as cutView of views.ts.
// A thread makes four pixels. The batch holds all colours, then the maps of labels, then the depths.
#include "grid.wgsl"

const IGNORE = 255u;
const OUTSIDE = 254u;
const NONE = -1;

// One view, and the box of its crop that it covers. `pixels` counts words of the stock, `depths` bytes.
struct Cut {
  pixels: i32, depths: i32, stride: i32, map: i32,
  last: vec2i, origin: vec2i, right: vec2i, down: vec2i,
  boxStart: vec2i, boxEnd: vec2i,
  offset: i32, gain: i32, greyGain: i32, noise: i32, seed: u32,
}

struct Params { side: u32, quads: u32 }
var<uniform> params: Params;
var<storage> stock: array<u32>;
// Two for each crop, of which the second covers the first.
var<storage> cuts: array<Cut>;
var<storage, read_write> batch: array<u32>;

fn mirrored(place: vec2i, last: vec2i) -> vec2i {
  let phase = vec2i(vec2u(abs(place)) % vec2u(max(2 * last, vec2i(1))));
  return select(2 * last - phase, phase, phase <= last);
}

fn colourAt(index: i32) -> vec3i {
  return vec3i((vec3u(stock[index]) >> vec3u(0, 8, 16)) & vec3u(255));
}

fn interpolated(cut: Cut, place: vec2i) -> vec3i {
  let part = (place >> vec2u(8)) & vec2i(255);
  let first = cut.pixels + (place.y >> 16) * cut.stride + (place.x >> 16);
  let beside = select(0, 1, part.x > 0);
  let below = select(0, cut.stride, part.y > 0);
  let upper = (256 - part.x) * colourAt(first) + part.x * colourAt(first + beside);
  let lower = (256 - part.x) * colourAt(first + below) + part.x * colourAt(first + below + beside);
  return ((256 - part.y) * upper + part.y * lower + 0x8000) >> vec3u(16);
}

fn recoloured(cut: Cut, colour: vec3i, at: u32) -> u32 {
  var hash = (cut.seed + at) * 0x9e3779b1u;
  hash = (hash ^ (hash >> 15)) * 0x85ebca6bu;
  let grey = (dot(colour, vec3i(77, 150, 29)) + 128) >> 8;
  let base = cut.offset + cut.greyGain * grey + ((cut.noise * (bitcast<i32>(hash) >> 24)) >> 8);
  let bytes = vec3u(clamp((base + cut.gain * colour) >> vec3u(8), vec3i(0), vec3i(255)));
  return bytes.r | (bytes.g << 8) | (bytes.b << 16);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let quad = threadOf(id);
  if (quad >= params.quads) {
    return;
  }
  let area = params.side * params.side;
  let crop = 4 * quad / area;
  var labels = 0u;
  var depths = 0u;
  for (var pixel = 0u; pixel < 4; pixel++) {
    let at = 4 * quad + pixel - crop * area;
    let inCrop = vec2i(vec2u(at % params.side, at / params.side));
    let covered = all(inCrop >= cuts[2 * crop + 1].boxStart) && all(inCrop < cuts[2 * crop + 1].boxEnd);
    let cut = cuts[2 * crop + u32(covered)];
    let place = mirrored(cut.origin + inCrop.x * cut.right + inCrop.y * cut.down, cut.last);
    batch[4 * quad + pixel] = recoloured(cut, interpolated(cut, place), at);

    let nearest = (place + 0x8000) >> vec2u(16);
    let index = nearest.y * cut.stride + nearest.x;
    let label = stock[cut.pixels + index] >> 24;
    labels |= select(label, IGNORE, label == OUTSIDE) << (8 * pixel);
    var depth = IGNORE;
    if (cut.depths != NONE) {
      let byte = u32(cut.depths + index);
      depth = (stock[byte / 4] >> (8 * (byte % 4))) & 255;
    }
    depths |= depth << (8 * pixel);
  }
  for (var map = 0u; map < MAPS; map++) {
    batch[(4 + map) * params.quads + quad] = select(~0u, labels, cuts[2 * crop].map == i32(map));
  }
  batch[(4 + MAPS) * params.quads + quad] = depths;
}
