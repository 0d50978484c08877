// strip-passes.wgsl for convolutions that want a whole window of each input channel. In place of `slideDown`
// the including file defines `fn visit(filters: Filters, windows: Windows, image: u32, left: u32, y: u32)`.
#include "strip-passes.wgsl"

alias Windows = array<Window, LOADS>;

fn slideDown(filters: Filters, left: u32, top: u32, bottom: u32) {
  let size = STRIDE * conv.size;
  let strip = stripAt(STRIDE * left, size.x);
  var image = top / conv.size.y;
  loop {
    // The tile's rows in this image. The first slides only fill the windows.
    let first = max(top, image * conv.size.y) - image * conv.size.y;
    let end = min(bottom - image * conv.size.y, conv.size.y);
    var windows: Windows;
    var y = first - LEAD;
    loop {
      #unroll
      for (var load = 0u; load < LOADS; load++) {
        let plane = planeAt(image * conv.inChannels + inlets[load].channel, size);
        windows[load] = slid(&x, windows[load], plane, strip, y, inlets[load].norm);
      }
      if (i32(y) >= i32(first)) {
        visit(filters, windows, image, left, y);
      }

      continuing {
        y++;
        break if y == end;
      }
    }

    continuing {
      image++;
      break if image * conv.size.y >= bottom;
    }
  }
}
