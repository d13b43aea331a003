#pragma once

#include "core/numerics/tensors.hpp"
#include "loeve/density.hpp"

namespace loeve {

/// ‖estimate − truth‖_F / ‖truth‖_F, in per cent.
double relative_error_percent(const Tensor& estimate, const Tensor& truth);

/// The real part of the closed form's matrix.
Tensor true_matrix(const Density& density, const Tensor& x, const Tensor& other);

/// The relative error of the paper's cosine form on a grid. The matrices are never held whole.
double cosine_form_error_percent(const Density& density, const FrequencyGrid& grid,
                                 const Tensor& x);

}  // namespace loeve
