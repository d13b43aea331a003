#pragma once

#include <memory>

#include "loeve/fit.hpp"
#include "loeve/known.hpp"
#include "loeve/options.hpp"
#include "loeve/spectrum.hpp"

namespace loeve {

/// Fits `options.model`. Rows inside `options.data.holdout` are tested on instead, and their
/// figures go into the fit's summary. The same seed and thread count give the same bits.
Fit train(const Dataset& data, const Options& options = {}, Monitor& monitor = Monitor::silent());

/// Trains a spectrum of your own, in place, as the paper's network is trained. Its grid is in the
/// model's units: unless `options.standardise` is false, the data's x runs from −5 to 5.
Fit train(const Dataset& data, const std::shared_ptr<Spectrum>& spectrum,
          const Options& options = {}, Monitor& monitor = Monitor::silent());

/// Conditions a known kernel on the data, in their own units, fitting only the noise.
Fit train(const Dataset& data, const KnownKernel& kernel, const Options& options = {},
          Monitor& monitor = Monitor::silent());

Fit train(const Dataset& data, const KnownField& field, const Options& options = {},
          Monitor& monitor = Monitor::silent());

}  // namespace loeve
