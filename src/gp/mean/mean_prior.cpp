#include "gp/mean/mean_prior.hpp"

#include "gp/mean/periodic.hpp"

namespace loeve {

MeanBasis MeanPrior::visible() const {
  MeanBasis seen = basis;
  seen.curve = visible_curve;
  return seen;
}

void MeanPrior::add_seasonality(int64_t cycle, double frequency, int64_t harmonics, double sd) {
  basis.terms.push_back({std::make_shared<DeterministicSeasonality>(cycle, frequency, harmonics),
                         at::full({2 * harmonics}, sd, kReal)});
  structure.cycles[cycle] = {frequency, true};
}

void MeanPrior::size_cycles(const NormalEquations::Weights& weights) {
  const Tensor power = weights.beta.square() + weights.root.square().sum(1);
  for (size_t i = 0; i < basis.terms.size(); ++i) {
    MeanTerm& term = basis.terms[i];
    if (term.as<DeterministicSeasonality>() == nullptr) continue;
    const int64_t first = basis.first_column(i, 1);
    term.sds =
        term.sds * power.narrow(0, first, term.sds.size(0)).view({2, -1}).mean(0).sqrt().repeat(2);
  }
}

}  // namespace loeve
