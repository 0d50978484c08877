// One row of a 3x3 filter on one run, in one of two ways: `runOf(plusProduct(Sum(), filterOf(…), pixelsOf(…)))`.
// Sums can be added up before `runOf`, so the three transforms are paid once for many products.
#include "bundles.wgsl"

// A run and its two neighbours.
alias Pixels = array<f32, 6>;
alias SharedPixels = array<Bundle, 6>;

#if WINOGRAD
// Winograd's F(4, 3), with 6 multiplications: all three are values at 0, 1, -1, 2, -2 and infinity.
// A pixel's rounding error depends on its place in the run, and on the others in it.
alias Filter = array<Bundle, 6>;
alias Sum = array<f32, 6>;

fn pixelsOf(left: f32, run: vec4f, right: f32) -> Pixels {
  let even = vec2f(run.w - 4 * run.y, run.w - run.y);
  let odd = vec2f(run.z - 4 * run.x, 2 * (run.z - run.x));
  let first = 4 * (left - run.y) + even.y;
  let last = right - run.z - 2 * odd.y;
  return Pixels(first, even.x + odd.x, even.x - odd.x, even.y + odd.y, even.y - odd.y, last);
}

fn filterOf(a: Bundle, b: Bundle, c: Bundle) -> Filter {
  let even = array((a + c) * (-1.0 / 6), (a + 4 * c) * (1.0 / 24));
  let odd = array(b * (-1.0 / 6), b * (1.0 / 12));
  return Filter(0.25 * a, even[0] + odd[0], even[0] - odd[0], even[1] + odd[1], even[1] - odd[1], c);
}

fn plusProduct(sum: Sum, taps: Filter, pixels: SharedPixels) -> Sum {
  var next = sum;
  #unroll
  for (var i = 0u; i < 6; i++) {
    next[i] += overChannels(taps[i], pixels[i]);
  }
  return next;
}

fn runOf(sum: Sum) -> vec4f {
  let even = vec2f(sum[1] + sum[2], sum[3] + sum[4]);
  let odd = vec2f(sum[1] - sum[2], sum[3] - sum[4]);
  return vec4f(sum[0] + even.x + even.y, odd.x + 2 * odd.y, even.x + 4 * even.y, odd.x + 8 * odd.y + sum[5]);
}
#else
// Directly, with 12 multiplications.
alias Filter = array<Bundle, 3>;
alias Sum = array<f32, 4>;

fn pixelsOf(left: f32, run: vec4f, right: f32) -> Pixels {
  return Pixels(left, run.x, run.y, run.z, run.w, right);
}

fn filterOf(a: Bundle, b: Bundle, c: Bundle) -> Filter {
  return Filter(a, b, c);
}

fn plusProduct(sum: Sum, taps: Filter, pixels: SharedPixels) -> Sum {
  var next = sum;
  #unroll
  for (var i = 0u; i < 12; i++) {
    next[i % 4] += overChannels(taps[i / 4], pixels[i / 4 + i % 4]);
  }
  return next;
}

fn runOf(sum: Sum) -> vec4f {
  return vec4f(sum[0], sum[1], sum[2], sum[3]);
}
#endif
