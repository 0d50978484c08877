// The geometry of a convolution with any odd kernel, stride and dilation. Pairs are (x, y). Pixel p of the
// small side takes tap t from pixel `stride * p + reachOf(t)` of the large side.

struct Window {
  largeSize: vec2u,
  smallSize: vec2u,
  taps: vec2u,
  stride: vec2u,
  dilation: vec2u,
  images: u32,
  largeChannels: u32,
  smallChannels: u32,
}
var<uniform> window: Window;

fn reachOf(tap: vec2u) -> vec2i {
  return (vec2i(tap) - vec2i(window.taps / 2)) * vec2i(window.dilation);
}

// Four pixels of one row, by their places in a plane. Those outside it point at its first pixel.
struct Pixels { at: vec4u, inside: vec4<bool> }

// A negative coordinate wraps around, and so lies outside too.
fn pixelsAt(first: vec2i, step: u32, size: vec2u) -> Pixels {
  let columns = u32(first.x) + step * vec4u(0, 1, 2, 3);
  let inside = (columns < vec4u(size.x)) & vec4<bool>(u32(first.y) < size.y);
  return Pixels(select(vec4u(), u32(first.y) * size.x + columns, inside), inside);
}

var<storage> x: array<f32>;

fn gather(planeStart: u32, pixels: Pixels) -> vec4f {
  let at = planeStart + pixels.at;
  return select(vec4f(), vec4f(x[at.x], x[at.y], x[at.z], x[at.w]), pixels.inside);
}
