#include "models/field/field_spec.hpp"

#include "gp/kernels/envelope.hpp"

namespace loeve {
namespace {

constexpr int64_t kMostBlocks = 112;

Tensor metric_of(int64_t order, const Tensor& log_length, const Tensor& shear) {
  const int64_t k = log_length.size(0);
  const Tensor upper = at::triu_indices(k, k, 1);
  const Tensor rate = std::sqrt(2.0 * static_cast<double>(order) - 1) / log_length.exp();
  return rate.unsqueeze(1) * at::eye(k, kReal).index_put({upper[0], upper[1]}, shear);
}

}  // namespace

std::vector<Parameter*> FieldSpec::parameters() {
  std::vector<Parameter*> all = {&log_noise};
  const auto append = [&](std::initializer_list<std::vector<Parameter>*> lists) {
    for (std::vector<Parameter>* list : lists) {
      for (Parameter& parameter : *list) all.push_back(&parameter);
    }
  };
  append({&shared_envelope, &noise_envelope, &warp, &bend});
  for (Factor& factor : factors) {
    for (Component& part : factor) {
      all.push_back(&part.log_sd);
      append({&part.log_length, &part.shear, &part.frequency, &part.envelope});
    }
  }
  return all;
}

Tensor FieldSpec::values() const {
  return to_tensor(gather(FieldSpec(*this).parameters()));
}

std::pair<FieldMixture, Noise> FieldSpec::build(const Tensor& values) const {
  // The values are taken in the order of `parameters`.
  int64_t taken = 0;
  const auto take = [&](const std::vector<Parameter>& list) {
    taken += std::ssize(list);
    return values.slice(0, taken - std::ssize(list), taken);
  };
  Noise noise{values[taken++]};
  const Tensor shared = take(shared_envelope);
  const auto with_shared = [&](const Tensor& own) {
    return shared.numel() > 0 ? own + shared : own;
  };
  noise.envelope = with_shared(take(noise_envelope));
  const Tensor log_speed = take(warp).view({inputs(), std::ssize(warp) / inputs()});
  FieldMixture mixture{{},
                       warp.empty() ? log_speed : warp_speeds(log_speed.t()).t(),
                       take(bend).view({std::ssize(bend) / 2, 2})};
  for (const Factor& factor : factors) {
    FieldMixture::Factor& built = mixture.factors.emplace_back();
    for (const Component& part : factor) {
      const Tensor log_sd = values[taken++];
      const Tensor log_length = take(part.log_length);
      built.push_back({part.order, log_sd, metric_of(part.order, log_length, take(part.shear)),
                       take(part.frequency), with_shared(take(part.envelope))});
      if (!part.envelope.empty())
        built.back().envelope = built.back().envelope * part.envelope_share;
    }
  }
  return {mixture, noise};
}

FittedProcess FieldSpec::member() const {
  const auto [mixture, noise] = build(values());
  FittedProcess result;
  result.kernel = std::make_shared<FieldMixtureKernel>(mixture);
  result.mean = mean;
  result.noise = noise;
  result.log_prior = log_prior_of(FieldSpec(*this).parameters());
  return result;
}

VecchiaBlocks::VecchiaBlocks(const Rows& all, const Tensor& places)
    : blocks(Blocks::of(places, 0, kMostBlocks)),
      is_whole(number(blocks.own.sum()) == static_cast<double>(all.size())) {
  const auto [used, index] = at::_unique(blocks.index, /*sorted=*/true, /*return_inverse=*/true);
  blocks.index = index;
  rows = all.take(used);
}

Tensor VecchiaBlocks::right_sides(const MeanBasis& mean) const {
  return at::cat({mean.basis(rows.points()), rows.y().unsqueeze(1)}, 1);
}

Whitened VecchiaBlocks::whiten(const FittedProcess& member) const {
  const auto& kernel = dynamic_cast<const FieldMixtureKernel&>(*member.kernel);
  const FieldMixture::Located sites = kernel.sites(rows.x()).at(blocks.index);
  return blocks.whiten(kernel.mixture().covariance(sites, sites), member.noise.of(rows),
                       right_sides(member.mean));
}

Objective FieldSpec::likelihood(const VecchiaBlocks& design) const {
  const Tensor x = design.rows.x();
  return by_autograd([spec = *this, &design, bases = build(values()).first.bases(x),
                      right = design.right_sides(mean),
                      noise_basis = envelope_basis(x, std::ssize(noise_envelope)),
                      error_variance = design.rows.error().square()](const Tensor& point) {
    const auto [mixture, noise] = spec.build(point);
    const FieldMixture::Located sites = mixture.sites(bases).at(design.blocks.index);
    return design.blocks.loss(mixture.covariance(sites, sites),
                              noise.from_cosines(noise_basis) + error_variance, right);
  });
}

}  // namespace loeve
