#include "models/series/curvature.hpp"

#include "core/parallel.hpp"

namespace loeve {
namespace {

/// The likelihood of so many rows, scaled up, has about the curvature of all.
constexpr int64_t kCurvatureRows = 1000;
/// Each axis is tested this many sds out, on both sides. A faint part's posterior is flat below
/// and steep above, so a side shrinks to suit, but to no less than this share.
constexpr double kTestedSds = 2;
constexpr double kLeastSide = 0.25;
/// An axis whose posterior sd is under this share of its prior's is taken as normal.
constexpr double kNarrowAxis = 0.1;

/// The objective in the parameters' prior sds about their values, less its slope there.
class LocalObjective {
 public:
  LocalObjective(SeriesSpec& spec, const GroupedRows& design, double weight)
      : centre(to_tensor(gather(spec.parameters()))),
        sds(to_tensor(gather(spec.parameters(), &Parameter::sd))),
        objective_(with_prior(
            spec.parameters(),
            [weight, likelihood = spec.likelihood(design)](auto point, std::span<double> gradient) {
              const double loss = likelihood(point, gradient);
              for (double& slope : gradient) slope *= weight;
              return weight * loss;
            })),
        slope_(at::empty_like(centre)),
        value_(objective_(elements(centre), elements(slope_))) {}

  double rise(const Tensor& shift) const {
    const Tensor move = shift * sds;
    return objective_(elements(centre + move), {}) - value_ - number(slope_.dot(move));
  }
  Tensor slope(const Tensor& shift) const {
    const Tensor gradient = at::empty_like(centre);
    objective_(elements(centre + shift * sds), elements(gradient));
    return (gradient - slope_) * sds;
  }

  Tensor centre;
  Tensor sds;

 private:
  Objective objective_;
  Tensor slope_;
  double value_;
};

void add_to(Candidate& candidate, SeriesSpec spec, const Rows& some, const TrainingData& data) {
  FittedProcess& member = candidate.members[0];
  // The effects and the days' variances hardly bear on the spectrum, and would take most of the
  // time. So they are held.
  const int64_t first = member.mean.first_column(0, 1);
  const Tensor effects =
      member.mean.basis(some.points()).slice(1, first).mv(member.weights.beta.slice(0, first));
  const GroupedRows design(some.with(some.y() - effects, some.error()));
  spec.terms.clear();
  for (std::vector<Parameter>* weights : spec.variance_weights()) {
    for (int64_t k = 0; k < std::min(std::ssize(*weights), spec.variance_basis.periodic.columns());
         ++k)
      weights->at(k) = Parameter::fixed(weights->at(k).value);
  }
  const std::vector<Parameter*> free = spec.parameters();
  const LocalObjective local(
      spec, design,
      static_cast<double>(data.rows.size()) / static_cast<double>(design.rows().size()));
  const Tensor steps = (to_tensor(gather(free, &Parameter::step)) / local.sds).clamp_max(1) / 1000;
  std::vector<Tensor> rows;
  for (const Tensor& shift : steps.diag().unbind())
    rows.push_back(local.slope(shift) / shift.sum());
  const Tensor hessian = at::stack(rows).nan_to_num(0, 0, 0);
  auto [curvatures, axes] = at::linalg_eigh((hessian + hessian.t()) / 2);
  curvatures = curvatures.clamp_min(1);

  candidate.complexity = number(curvatures.log().sum()) / 2 - member.log_prior;
  const SeriesMixture fitted = spec.mixture_and_noise().first;
  const auto numbers_at = [&](const Tensor& shift) {
    for (size_t i = 0; const double value : to_vector(local.centre + shift * local.sds))
      free[i++]->value = value;
    const auto [mixture, noise] = spec.mixture_and_noise();
    return at::cat({mixture.flat(), noise.log_sd.view(1)});
  };
  const Tensor centre = numbers_at(at::zeros_like(steps));
  std::vector<Tensor> deviations;
  for (const Tensor& axis : (axes * curvatures.rsqrt()).unbind(1)) {
    for (const double side : {1.0, -1.0}) {
      const double rise =
          number(axis.norm()) < kNarrowAxis ? 0 : local.rise(side * kTestedSds * axis);
      const double share = kTestedSds / std::sqrt(2 * std::max(rise, 0.0));
      deviations.push_back(
          numbers_at(side * (share > kLeastSide ? std::min(share, 1.0) : kLeastSide) * axis) -
          centre);
    }
  }
  member.kernel = std::make_shared<SeriesMixtureKernel>(
      fitted, data.sampling.spacing, at::stack(deviations).view({-1, 2, centre.size(0)}));
}

/// The likeliest mixture of a kind, or null.
const Candidate* likeliest(const std::vector<Candidate>& candidates, bool is_stationary) {
  const Candidate* best = nullptr;
  for (const Candidate& one : candidates) {
    if (one.complexity && one.is_stationary == is_stationary &&
        one.members[0].weights.beta.defined() &&
        (best == nullptr || one.log_evidence() > best->log_evidence()))
      best = &one;
  }
  return best;
}

}  // namespace

double rough_complexity(SeriesSpec spec) {
  double sum = -log_prior_of(spec.parameters());
  for (const Parameter* one : spec.parameters())
    sum += std::log(std::hypot(1, one->sd / one->step));
  return sum;
}

void add_curvature(TrainingResult& learned, const std::vector<SeriesSpec>& specs) {
  std::vector<Candidate>& candidates = learned.candidates;
  const std::array compared = {likeliest(candidates, true), likeliest(candidates, false)};
  const Rows some = subsampled(learned.data.rows, kCurvatureRows);
  for_each_in_parallel(specs.size(), [&](size_t i) {
    Candidate& one = candidates[i];
    if (one.weight + one.forecast_weight > 0 ||
        (!learned.spectrum && std::ranges::count(compared, &one) > 0))
      add_to(one, specs[i], some, learned.data);
  });
}

std::optional<double> log_bayes_factor(const std::vector<Candidate>& candidates,
                                       const ObservedSpectrum* base) {
  const Candidate* still = likeliest(candidates, true);
  const Candidate* changing = likeliest(candidates, false);
  if (base == nullptr && (still == nullptr || changing == nullptr)) return std::nullopt;
  if (base == nullptr) return changing->log_evidence() - still->log_evidence();
  if (still == nullptr) return base->log_bayes_factor;
  // The change must beat both the base's own stationary form and the best stationary mixture.
  const double best =
      std::max(base->log_evidence, changing != nullptr ? changing->log_evidence() : -HUGE_VAL);
  return std::min(base->log_bayes_factor, best - still->log_evidence());
}

}  // namespace loeve
