// How a workgroup of LANES threads shares CHANNELS channels. Each thread loads LOADS of them: in load l,
// channel `l * LANES + lane`. It then gets them all, in BUNDLES bundles. Bundle b is of load `b / PER_LOAD`.
#include "grid.wgsl"
#include "lanes.wgsl"

// A value of each channel.
alias Channels = array<Bundle, BUNDLES>;

#if QUAD_SWAPS
// SwiftShader keeps little in registers, unless it is within one dot product. So a bundle is four channels.
alias Bundle = vec4f;
// Its columns are the pixels.
alias BundleRun = mat4x4f;

fn bundleOf(own: f32, bundle: u32) -> Bundle {
  return Bundle(own, quadSwapX(own), quadSwapY(own), quadSwapDiagonal(own));
}

fn overChannels(a: Bundle, b: Bundle) -> f32 {
  return dot(a, b);
}

fn plusOverPixels(sum: Bundle, run: BundleRun, pixels: vec4f) -> Bundle {
  return sum + run * pixels;
}

fn firstOf(bundle: Bundle) -> f32 {
  return bundle.x;
}

fn shiftedBundle(bundle: Bundle, next: f32) -> Bundle {
  return Bundle(bundle.yzw, next);
}
#else
// lavapipe needs the fewest registers when it takes the channels one by one.
alias Bundle = f32;
alias BundleRun = vec4f;

fn bundleOf(own: f32, bundle: u32) -> Bundle {
#if SHUFFLES
  return select(subgroupShuffleXor(own, bundle % LANES), own, bundle % LANES == 0);
#else
  // A broadcast needs a constant.
  var value = own;
  #unroll
  for (var owner = 0u; owner < LANES; owner++) {
    value = select(value, subgroupBroadcast(vec4f(own), owner).x, bundle % LANES == owner);
  }
  return value;
#endif
}

fn overChannels(a: Bundle, b: Bundle) -> f32 {
  return a * b;
}

fn plusOverPixels(sum: Bundle, run: BundleRun, pixels: vec4f) -> Bundle {
  return sum + run.x * pixels.x + run.y * pixels.y + run.z * pixels.z + run.w * pixels.w;
}

fn firstOf(bundle: Bundle) -> f32 {
  return bundle;
}

fn shiftedBundle(bundle: Bundle, next: f32) -> Bundle {
  return next;
}
#endif

fn bundleRunOf(own: vec4f, bundle: u32) -> BundleRun {
  return BundleRun(bundleOf(own.x, bundle), bundleOf(own.y, bundle), bundleOf(own.z, bundle), bundleOf(own.w, bundle));
}

// Which channel a thread finds in a place of Channels. Swaps and shuffles give each thread its own first.
fn channelAt(place: u32, lane: u32) -> u32 {
  return select(place, place ^ lane, QUAD_SWAPS || SHUFFLES);
}

// CHANNELS, but not to the compiler, which would unroll a loop of so many turns. No grid is that large.
fn channelTurns() -> u32 {
  return CHANNELS + (grid.gridOrigin.x >> 31);
}

// Loops fill and empty Channels by shifting: a variable index would move them from registers to memory, and
// unrolled loads and stores take seconds to compile. This drops the first channel, and appends `last`.
fn shifted(channels: Channels, last: f32) -> Channels {
  var next: Channels;
  #unroll
  for (var bundle = 0u; bundle < BUNDLES - 1; bundle++) {
    next[bundle] = shiftedBundle(channels[bundle], firstOf(channels[bundle + 1]));
  }
  next[BUNDLES - 1] = shiftedBundle(channels[BUNDLES - 1], last);
  return next;
}
