#include "kernels/scaled_kernel.hpp"

#include <cmath>

#include "kernels/field_mixture.hpp"
#include "kernels/fourier_kernel.hpp"
#include "kernels/series_mixture.hpp"

namespace loeve {

KernelPtr scaled(const Kernel& kernel, double factor) {
  if (const auto* sum = dynamic_cast<const SumKernel*>(&kernel)) {
    return std::make_shared<SumKernel>(scaled(sum->first(), factor), scaled(sum->second(), factor));
  }
  if (const auto* fourier = dynamic_cast<const FourierKernel*>(&kernel)) {
    return std::make_shared<FourierKernel>(fourier->grid(), fourier->factor() * factor,
                                           fourier->reach());
  }
  if (const auto* field = dynamic_cast<const FieldMixtureKernel*>(&kernel)) {
    FieldMixture mixture = field->mixture();
    for (FieldMixture::Component& part : mixture.factors[0])
      part.log_sd = part.log_sd + std::log(factor);
    return std::make_shared<FieldMixtureKernel>(mixture);
  }
  const auto& whole = dynamic_cast<const SeriesMixtureKernel&>(kernel);
  SeriesMixture mixture = whole.mixture();
  mixture.log_sd = mixture.log_sd + std::log(factor);
  mixture.shapes = mixture.shapes * factor;
  return std::make_shared<SeriesMixtureKernel>(mixture, whole.path_reach(), whole.spacing());
}

}  // namespace loeve
