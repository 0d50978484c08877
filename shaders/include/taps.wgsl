// The nine taps of a 3x3 filter.

alias Taps = array<f32, 9>;

// Filter number `index` of an OIHW tensor, turned by half a turn if `flipped`. Filters start at any
// element, but three vec4s always cover one, and those are cheaper to load than nine f32s.
fn loadTaps(filters: ptr<storage, array<vec4f>>, index: u32, flipped: bool) -> Taps {
  let first = 9 * index;
  let a = filters[first / 4];
  let b = filters[first / 4 + 1];
  let c = filters[first / 4 + 2];

  let skipsTwo = (first & 2) != 0;
  let d = select(a, vec4f(a.zw, b.xy), skipsTwo);
  let e = select(b, vec4f(b.zw, c.xy), skipsTwo);
  let f = select(c.xy, c.zw, skipsTwo);

  let skipsOne = (first & 1) != 0;
  let head = select(d, vec4f(d.yzw, e.x), skipsOne);
  let centre = select(e.x, e.y, skipsOne);
  let tail = select(vec4f(e.yzw, f.x), vec4f(e.zw, f), skipsOne);

  let before = select(head, tail.wzyx, flipped);
  let after = select(tail, head.wzyx, flipped);
  return Taps(before.x, before.y, before.z, before.w, centre, after.x, after.y, after.z, after.w);
}
