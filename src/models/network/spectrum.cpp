#include "loeve/spectrum.hpp"

#include <fmt/ranges.h>

#include "core/fail.hpp"
#include "core/numerics/series.hpp"

namespace loeve {

Tensor Spectrum::real_factor() const {
  const Tensor c = factor();
  if (c.dim() != 2 || c.size(0) != grid_.size()) {
    fail(
        "a spectrum's factor has the shape ({}); it needs a row for each of the grid's {} "
        "frequencies",
        fmt::join(c.sizes(), ", "), grid_.size());
  }
  return real_factor_of(c);
}

}  // namespace loeve
