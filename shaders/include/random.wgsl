// Counter-based random numbers: a hash of the seed, the step, a stream and a place.

// The seed and the step.
var<storage> key: array<u32>;

// A bijection in which every input bit flips each output bit about half of the time: MurmurHash3's finaliser.
fn scramble(value: vec4u) -> vec4u {
  var bits = (value ^ (value >> vec4u(16))) * 0x85ebca6bu;
  bits = (bits ^ (bits >> vec4u(13))) * 0xc2b2ae35u;
  return bits ^ (bits >> vec4u(16));
}

// Uniform in [0, 1), at each of four places.
fn randomAt(stream: u32, places: vec4u) -> vec4f {
  // Two words of salt, so that no stream is another's at shifted places. They start from digits of pi.
  let salt = scramble(scramble(scramble(vec4u(0x243f6a88, 0x85a308d3, 0, 0) + key[0]) + key[1]) + stream);
  let bits = scramble(scramble(places + salt.x) ^ salt.yyyy);
  return vec4f(bits >> vec4u(8)) / 16777216.0;
}
