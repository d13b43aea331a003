#include "models/field/field_mixture.hpp"

#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "data/scaling.hpp"
#include "gp/kernels/envelope.hpp"
#include "gp/kernels/matern.hpp"

namespace loeve {
namespace {

/// The waves in a path of one part.
constexpr int64_t kWaves = 2048;
/// The bases have about a hundred columns, so a large map's are made for this many rows at a time.
constexpr int64_t kBasisRows = 8192;

Tensor amplitude_of(const FieldMixture::Component& part, const Tensor& envelope_basis) {
  return (envelope_basis.mv(part.envelope) + part.log_sd).exp();
}

/// It stands still outside the data's range.
Tensor bend_basis(const Tensor& x) {
  const std::vector<Tensor> t = (x / kHalfRange).clamp(-1, 1).unbind(1);
  std::vector<Tensor> columns;
  columns.reserve(kBendPowers.size());
  for (const auto& [a, b] : kBendPowers) columns.push_back(t[0].pow(a) * t[1].pow(b));
  return at::stack(columns, 1);
}

std::string part_name(size_t factor, size_t part) {
  return fmt::format("factor{}.part{}.", factor, part);
}

}  // namespace

Tensor FieldMixture::inputs_of(size_t factor, const Tensor& x) const {
  return is_product() ? x.narrow(1, static_cast<int64_t>(factor), 1) : x;
}

FieldMixture::Bases FieldMixture::bases(const Tensor& x) const {
  Bases result{x, {}, {}, bend.numel() > 0 ? bend_basis(x) : Tensor()};
  for (size_t f = 0; f < factors.size(); ++f)
    result.envelopes.push_back(envelope_basis(inputs_of(f, x), factors[f][0].envelope.size(0)));
  for (int64_t a = 0; a < speed.size(0) && speed.numel() > 0; ++a)
    result.warps.push_back(warp_basis(x.select(1, a), speed.size(1)));
  return result;
}

Tensor FieldMixture::warped(const Bases& bases) const {
  std::vector<Tensor> columns;
  for (const Tensor& warp : bases.warps) columns.push_back(warp.mv(speed[std::ssize(columns)]));
  const Tensor u = columns.empty() ? bases.x : at::stack(columns, 1);
  return bend.numel() > 0 ? u + bases.bend.mm(bend) : u;
}

FieldMixture::Located FieldMixture::sites(const Bases& bases) const {
  const Tensor all = warped(bases);
  Located result;
  for (size_t f = 0; f < factors.size(); ++f) {
    const Tensor u = inputs_of(f, all);
    for (const Component& part : factors[f]) {
      Tensor amplitude = amplitude_of(part, bases.envelopes[f]).unsqueeze(1);
      if (part.frequency.numel() > 0) {
        const Tensor phase = u.mv(part.frequency);
        amplitude = amplitude * at::stack({phase.cos(), phase.sin()}, 1);
      }
      result.parts.push_back({u.mm(part.metric), amplitude});
    }
  }
  return result;
}

FieldMixture::Located FieldMixture::Located::at(const Tensor& index) const {
  Located result;
  for (const RadialSites& part : parts)
    result.parts.push_back(
        {at::embedding(part.places, index), at::embedding(part.amplitudes, index)});
  return result;
}

Tensor FieldMixture::covariance(const Located& left, const Located& right) const {
  Tensor product;
  size_t i = 0;
  for (const Factor& factor : factors) {
    Tensor sum;
    for (const Component& part : factor) {
      const Tensor term = &left == &right
                              ? radial_matern_among(left.parts[i], part.order)
                              : radial_matern(left.parts[i], right.parts[i], part.order);
      sum = sum.defined() ? sum + term : term;
      ++i;
    }
    product = product.defined() ? product * sum : sum;
  }
  return product;
}

FieldMixtureKernel::FieldMixtureKernel(FieldMixture mixture) : mixture_(std::move(mixture)) {
  lay_out_afresh({&mixture_.speed, &mixture_.bend});
  for (FieldMixture::Factor& factor : mixture_.factors) {
    for (FieldMixture::Component& part : factor)
      lay_out_afresh({&part.metric, &part.frequency, &part.envelope});
  }
}

FieldMixtureKernel::FieldMixtureKernel(const TensorArchive& archive) {
  mixture_.speed = archive.tensor("speed", {-1, -1});
  const auto orders = archive.info.at("orders").get<std::vector<std::vector<int64_t>>>();
  const int64_t k = orders.size() > 1 ? 1 : mixture_.speed.size(0);
  const auto is_order = [](int64_t order) { return order >= 1 && order <= kHighestOrder; };
  if (k * std::ssize(orders) != mixture_.speed.size(0) || orders.empty())
    fail("a field's factors do not match its inputs");
  if (k == 2 && archive.tensors.contains("bend"))
    mixture_.bend = archive.tensor("bend", {std::ssize(kBendPowers), 2});
  for (size_t f = 0; f < orders.size(); ++f) {
    if (orders[f].empty() || !std::ranges::all_of(orders[f], is_order))
      fail("a field's orders are out of range");
    FieldMixture::Factor& factor = mixture_.factors.emplace_back();
    for (const int64_t order : orders[f]) {
      const std::string name = part_name(f, factor.size());
      factor.push_back(
          {order, archive.tensor(name + "log_sd", {}), archive.tensor(name + "metric", {k, k}),
           archive.tensor(name + "frequency", {-1}), archive.tensor(name + "envelope", {-1})});
    }
  }
}

TensorArchive FieldMixtureKernel::save() const {
  TensorArchive archive{{{"type", "field_mixture"}}, {{"speed", mixture_.speed}}};
  if (mixture_.bend.numel() > 0) archive.tensors["bend"] = mixture_.bend;
  for (size_t f = 0; f < mixture_.factors.size(); ++f) {
    for (size_t p = 0; p < mixture_.factors[f].size(); ++p) {
      const FieldMixture::Component& part = mixture_.factors[f][p];
      const std::string name = part_name(f, p);
      archive.info["orders"][f][p] = part.order;
      archive.tensors.insert({{name + "log_sd", part.log_sd},
                              {name + "metric", part.metric},
                              {name + "frequency", part.frequency},
                              {name + "envelope", part.envelope}});
    }
  }
  return archive;
}

FieldMixture::Located FieldMixtureKernel::sites(const Tensor& x) const {
  if (x.size(0) <= kBasisRows) return mixture_.sites(mixture_.bases(x));
  std::vector<FieldMixture::Located> pieces;
  for (const Tensor& some : x.split(kBasisRows)) pieces.push_back(sites(some));
  const auto joined = [&](size_t part, Tensor RadialSites::*table) {
    std::vector<Tensor> tables;
    tables.reserve(pieces.size());
    for (const FieldMixture::Located& piece : pieces) tables.push_back(piece.parts[part].*table);
    return at::cat(tables);
  };
  FieldMixture::Located all;
  for (size_t part = 0; part < pieces[0].parts.size(); ++part)
    all.parts.push_back(
        {joined(part, &RadialSites::places), joined(part, &RadialSites::amplitudes)});
  return all;
}

LocalKernel::Patches FieldMixtureKernel::patches(const Tensor& x) const {
  const FieldMixture::Located all = sites(x);
  return {[this, all](const Tensor& index) {
            const FieldMixture::Located near = all.at(index);
            return mixture_.covariance(near, near);
          },
          [this, all](const Tensor& index, const Tensor& points) {
            FieldMixture::Located here = sites(points);
            for (RadialSites& part : here.parts)
              part = {part.places.unsqueeze(1), part.amplitudes.unsqueeze(1)};
            return mixture_.covariance(all.at(index), here);
          }};
}

Tensor FieldMixtureKernel::places(const Tensor& x) const {
  const FieldMixture::Located all = sites(x);
  std::vector<Tensor> columns;
  size_t first = 0;
  for (const FieldMixture::Factor& factor : mixture_.factors) {
    columns.push_back(all.parts[first].places);
    first += factor.size();
  }
  return at::cat(columns, 1);
}

Tensor FieldMixtureKernel::covariance(const Tensor& x, const Tensor& other) const {
  const FieldMixture::Located left = sites(x);
  return x.is_same(other) ? mixture_.covariance(left, left)
                          : mixture_.covariance(left, sites(other));
}

Tensor FieldMixtureKernel::variance(const Tensor& x) const {
  const FieldMixture::Bases bases = mixture_.bases(x);
  Tensor product = scalar_tensor(1);
  for (size_t f = 0; f < mixture_.factors.size(); ++f) {
    Tensor sum = scalar_tensor(0);
    for (const FieldMixture::Component& part : mixture_.factors[f])
      sum = sum + amplitude_of(part, bases.envelopes[f]).square();
    product = product * sum;
  }
  return product;
}

std::vector<Kernel::Covariance> FieldMixtureKernel::axes() const {
  std::vector<Covariance> result;
  for (int64_t a = 0; a < std::ssize(mixture_.factors) && mixture_.is_product(); ++a) {
    const FieldMixtureKernel axis(
        FieldMixture{{mixture_.factors[a]}, mixture_.speed.narrow(0, a, 1)});
    result.emplace_back([axis](const Tensor& x, const Tensor& other) {
      return axis.covariance(x.unsqueeze(1), other.unsqueeze(1));
    });
  }
  return result;
}

Tensor FieldMixtureKernel::draw_path(const FieldMixture::Bases& bases, Random random) const {
  const Tensor u = mixture_.warped(bases);
  size_t terms = 1;
  for (const FieldMixture::Factor& factor : mixture_.factors) terms *= factor.size();
  Tensor path = at::zeros({u.size(0)}, kReal);
  // Multiplied out, each term takes one part of each factor, and is stationary in u.
  for (size_t term = 0; term < terms; ++term) {
    std::vector<Tensor> frequencies;
    Tensor variances = scalar_tensor(1.0 / kWaves);
    Tensor amplitude = scalar_tensor(1);
    for (size_t f = 0, rest = term; f < mixture_.factors.size(); ++f) {
      const FieldMixture::Component& part = mixture_.factors[f][rest % mixture_.factors[f].size()];
      rest /= mixture_.factors[f].size();
      const RadialWaves waves = radial_waves(part.metric.size(0), part.order, kWaves, random);
      frequencies.push_back(part.metric.mm(waves.frequencies.t()));
      if (part.frequency.numel() > 0)
        frequencies.back() += at::outer(part.frequency, normals(random, {kWaves}).sign());
      variances = variances * waves.variances;
      amplitude = amplitude * amplitude_of(part, bases.envelopes[f]);
    }
    const Tensor omega = at::cat(frequencies);
    const Tensor weights = at::view_as_complex(normals(random, {kWaves, 2})) * variances.sqrt();
    const Tensor sizes = weights.abs();
    const Tensor phases = weights.angle();
    std::vector<Tensor> sums;
    for (const Tensor& part : u.split(32))
      sums.push_back(at::addmm(phases, part, omega).cos_().mv(sizes));
    path.addcmul_(amplitude, at::cat(sums));
  }
  return path;
}

Tensor FieldMixtureKernel::draw(const Tensor& x, const Paths& paths) const {
  const FieldMixture::Bases bases = mixture_.bases(x);
  std::vector<Tensor> columns(paths.indices.size());
  for_each_in_parallel(columns.size(), [&](size_t i) {
    columns[i] = draw_path(bases, {paths.key, static_cast<uint64_t>(paths.indices[i])});
  });
  return at::stack(columns, 1);
}

}  // namespace loeve
