#pragma once

#include "gp/likelihood/tails.hpp"

namespace loeve {

// What held-out errors, in predicted sds, say of the noise's shape and of the bands' width.

/// They come in correlated runs. This is how many of them count as independent.
double effective_count(const Tensor& errors);
/// Heavy tails must earn their place. The errors lack the share of the rows that were discounted.
Tails choose_tails(const Tensor& errors, double wild_share = 0);
/// The factor, at least 1, by which sds must grow, as far as the errors are enough to show it.
/// Fitted parameters are taken as known, which makes bands too narrow.
double calibration(const Tensor& errors, const Tails& tails);
/// The power of the `variances`, from 0 to 1, that the errors' own variance follows best.
double likeliest_power(const Tensor& errors, const Tensor& variances);

}  // namespace loeve
