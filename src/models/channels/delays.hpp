#pragma once

#include "core/numerics/tensors.hpp"

namespace loeve {

/// The whole steps by which each channel lags behind the first of its group, from the peaks of the
/// cross-correlations of their innovations. `values` is (P, n), with NaN at unknown cells.
///
/// A delay of d turns the phase of a cross-spectrum by ωd, which no smooth estimate can follow at
/// high frequencies. So the channels are aligned first.
std::vector<int64_t> find_delays(const Tensor& values);

}  // namespace loeve
