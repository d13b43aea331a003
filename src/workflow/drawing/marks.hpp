#pragma once

#include "workflow/drawing/palette.hpp"
#include "workflow/drawing/ruler.hpp"

namespace loeve {

/// A trace as SVG elements. Rows that share a pixel are drawn as one, so that a million cost no
/// more than a few thousand. Shaded points need the palette.
std::string marks_of(const Trace& trace, const Ruler& x, const Ruler& y,
                     const Palette* palette = nullptr);

}  // namespace loeve
