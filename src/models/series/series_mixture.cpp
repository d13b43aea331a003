#include "models/series/series_mixture.hpp"

#include "core/fail.hpp"
#include "data/scaling.hpp"
#include "gp/kernels/matern.hpp"
#include "gp/solvers/statespace/matern_paths.hpp"

namespace loeve {

/// Detail far finer than the data's spacing sets a rough posterior's variance between the rows.
constexpr double kLagsInSpacing = 16;

SeriesMixture::Bases SeriesMixture::bases(const Tensor& x) const {
  return {x, cosine_basis(x, 1, envelope.size(0)),
          speed.numel() > 0 ? warp_basis(x, speed.size(0)) : Tensor(),
          cosine_basis(x, 0, shapes.size(0))};
}

Tensor SeriesMixture::warped(const Bases& bases) const {
  return speed.numel() > 0 ? bases.warp.mv(speed) : bases.x;
}

Tensor SeriesMixture::amplitudes(const Bases& bases) const {
  const Tensor logs = bases.envelope.mm(envelope) + log_sd;
  return (periodic_variance.is_empty() ? logs : logs + periodic_variance.at(bases.x)).exp();
}

double SeriesMixture::length(int64_t part) const {
  return std::sqrt(2.0 * static_cast<double>(orders[part]) - 1) / number(rate[part]);
}

StateSpaceTerms SeriesMixture::terms(const Bases& bases) const {
  StateSpaceTerms result;
  std::vector<int64_t> parts;
  std::vector<double> shifts;
  for (size_t p = 0; p < orders.size(); ++p) {
    for (int quarter = 0; quarter < (is_peak(p) ? 2 : 1); ++quarter) {
      parts.push_back(static_cast<int64_t>(p));
      shifts.push_back(-quarter * kPi / 2);
      result.orders.push_back(orders[p]);
    }
  }
  const Tensor index = to_tensor(parts);
  result.clock = warped(bases);
  result.rates = rate.take(index);
  result.amplitude = amplitudes(bases);
  if (parts.size() > orders.size()) {
    result.amplitude = result.amplitude.index_select(1, index) *
                       (at::outer(result.clock, frequency.take(index)) + to_tensor(shifts)).cos();
  }
  return shapes.numel() > 0 ? result + StateSpaceTerms::of_features(bases.shapes.mm(shapes))
                            : result;
}

Tensor SeriesMixture::flat() const {
  return at::cat({log_sd, rate.log(), frequency, envelope.flatten(), speed.log()});
}

SeriesMixture SeriesMixture::with_flat(const Tensor& numbers) const {
  const int64_t count = log_sd.size(0);
  const std::vector<Tensor> parts =
      numbers.split_with_sizes({count, count, count, envelope.numel(), speed.numel()});
  return {orders,         cycles,   parts[0],
          parts[1].exp(), parts[2], parts[3].view_as(envelope),
          parts[4].exp(), shapes,   periodic_variance};
}

SeriesMixtureKernel::SeriesMixtureKernel(SeriesMixture mixture, double spacing, Tensor deviations)
    : mixture_(std::move(mixture)), spacing_(spacing), deviations_(std::move(deviations)) {
  lay_out_afresh({&mixture_.log_sd, &mixture_.frequency, &mixture_.envelope, &mixture_.speed,
                  &mixture_.shapes});
}

SeriesMixtureKernel::SeriesMixtureKernel(const TensorArchive& archive)
    : spacing_(archive.positive("spacing")) {
  const Tensor orders = archive.tensor("order", {-1});
  const int64_t parts = orders.size(0);
  mixture_ = {to_vector<int64_t>(orders),
              to_vector<int64_t>(archive.tensor("cycle", {parts})),
              archive.tensor("log_sd", {parts}),
              archive.tensor("rate", {parts}),
              archive.tensor("frequency", {parts}),
              archive.tensor("envelope", {-1, parts}),
              archive.tensor("speed", {-1}),
              archive.tensor("shapes", {-1, -1}),
              PeriodicVariance::load(archive, "rhythm", parts)};
  const auto holds = [](const Tensor& condition) { return condition.all().item<bool>(); };
  if (parts == 0 || !holds((orders >= 1) & (orders <= kHighestOrder) & (mixture_.rate > 0)) ||
      !holds(mixture_.speed > 0) || mixture_.speed.numel() == 1) {
    fail("a mixture's orders, rates or speeds are out of range");
  }
  if (archive.tensors.contains("deviations"))
    deviations_ = archive.tensor("deviations", {-1, 2, mixture_.flat().size(0) + 1});
}

Tensor SeriesMixtureKernel::covariance(const Tensor& x, const Tensor& other) const {
  const SeriesMixture::Bases left = mixture_.bases(x);
  const SeriesMixture::Bases right = mixture_.bases(other);
  const Tensor lag = (mixture_.warped(left).unsqueeze(1) - mixture_.warped(right)).abs();
  const Tensor left_amplitudes = mixture_.amplitudes(left);
  const Tensor right_amplitudes = mixture_.amplitudes(right);
  Tensor sum = left.shapes.mm(mixture_.shapes).mm(right.shapes.mm(mixture_.shapes).t());
  for (int64_t p = 0; p < std::ssize(mixture_.orders); ++p) {
    Tensor part = matern_correlation(lag * mixture_.rate[p], mixture_.orders[p]);
    if (mixture_.is_peak(p)) part *= (lag * mixture_.frequency[p]).cos();
    sum.addcmul_(part, at::outer(left_amplitudes.select(1, p), right_amplitudes.select(1, p)));
  }
  return sum;
}

Tensor SeriesMixtureKernel::variance(const Tensor& x) const {
  return mixture_.terms(mixture_.bases(x)).amplitude.square().sum(1);
}

Tensor SeriesMixtureKernel::draw(const Tensor& x, const Paths& paths) const {
  const auto [sorted, order] = x.sort();
  const Tensor sum =
      draw_terms(mixture_.terms(mixture_.bases(sorted)), spacing_ / kLagsInSpacing, paths);
  return at::empty_like(sum).index_copy_(0, order, sum);
}

std::vector<KernelNumber> SeriesMixtureKernel::numbers() const {
  // Under an envelope or a warp, each number is its mean over the data's range.
  const Tensor sds =
      mixture_.amplitudes(mixture_.bases(at::linspace(-kHalfRange, kHalfRange, 201, kReal)))
          .square()
          .mean(0)
          .sqrt();
  const double speed = mean_speed(mixture_.speed);
  std::vector<KernelNumber> all;
  std::array<int, 2> counts{};
  for (int64_t p = 0; p < std::ssize(mixture_.orders); ++p) {
    const bool is_peak = mixture_.is_peak(p);
    const std::string part =
        (is_peak ? "peak " : "base ") + std::to_string(++counts.at(is_peak ? 1 : 0));
    all.push_back({part, "sd", number(sds[p]), KernelNumber::kOfY});
    all.push_back({part, "lengthscale", mixture_.length(p) / speed, KernelNumber::kOfX});
    all.push_back({part, "nu", static_cast<double>(mixture_.orders[p]) - 0.5});
    if (is_peak)
      all.push_back(
          {part, "period", 2 * kPi / number(mixture_.frequency[p]) / speed, KernelNumber::kOfX});
  }
  return all;
}

double SeriesMixtureKernel::path_reach() const {
  const double fastest = mixture_.speed.numel() > 0 ? number(mixture_.speed.max()) : 1;
  return kPathReachInLags * spacing_ / kLagsInSpacing / fastest;
}

KernelPtr SeriesMixtureKernel::scaled(double factor) const {
  SeriesMixture mixture = mixture_;
  mixture.log_sd = mixture.log_sd + std::log(factor);
  mixture.shapes = mixture.shapes * factor;
  return std::make_shared<SeriesMixtureKernel>(mixture, spacing_);
}

std::vector<KernelPeak> SeriesMixtureKernel::peaks() const {
  const double speed = mean_speed(mixture_.speed);
  const Tensor x = at::linspace(-kHalfRange, kHalfRange, 101, kReal);
  const Tensor sds = mixture_.amplitudes(mixture_.bases(x)).square().mean(0).sqrt();
  std::vector<KernelPeak> found;
  for (int64_t p = 0; p < sds.size(0); ++p) {
    if (mixture_.is_peak(p))
      found.push_back({std::abs(number(mixture_.frequency[p])) * speed, number(sds[p]),
                       mixture_.length(p) / speed, mixture_.cycles[p]});
  }
  return found;
}

Tensor SeriesMixtureKernel::local_spectrum(const Tensor& x, const Tensor& edges) const {
  const SeriesMixture::Bases bases = mixture_.bases(x);
  const Tensor powers = mixture_.amplitudes(bases).square();
  const Tensor speed =
      mixture_.speed.numel() > 0
          ? (mixture_.warped(mixture_.bases(x + spacing_)) - mixture_.warped(bases)).unsqueeze(1) /
                spacing_
          : scalar_tensor(1);
  const double nyquist = std::max(kPi / spacing_, number(edges[-1]));
  Tensor masses = at::zeros({x.size(0), edges.size(0) - 1}, kReal);
  masses.select(1, 0) += bases.shapes.mm(mixture_.shapes).square().sum(1);
  for (int64_t p = 0; p < powers.size(1); ++p) {
    if (std::isinf(number(mixture_.log_sd[p]))) continue;
    // The share below a frequency, for positive and negative ones together.
    const auto below = [&](const Tensor& omega) {
      const auto from = [&](const Tensor& centre) {
        return matern_distribution((omega / speed - centre) / mixture_.rate[p], mixture_.orders[p]);
      };
      return mixture_.is_peak(p) ? from(mixture_.frequency[p]) + from(-mixture_.frequency[p])
                                 : 2 * from(scalar_tensor(0));
    };
    // Two folds are exact, and the rest is about flat.
    const Tensor far = 2 - below(at::full({1}, 3 * nyquist, kReal));
    const Tensor shares = below(edges) - below(2 * nyquist - edges) + below(2 * nyquist + edges) +
                          far * edges / nyquist;
    masses += powers.narrow(1, p, 1) * shares.diff().clamp_min(0);
  }
  return masses;
}

std::vector<KernelDraw> SeriesMixtureKernel::posterior_draws() const {
  std::vector<KernelDraw> draws;
  Random random{0};
  while (deviations_.defined() && std::ssize(draws) < kPosteriorDraws) {
    const Tensor z = normals(random, {deviations_.size(0)});
    for (const Tensor& sides : {at::stack({z, -z}, 1), at::stack({-z, z}, 1)}) {
      const Tensor shift = sides.clamp_min(0).view(-1).matmul(deviations_.flatten(0, 1));
      draws.push_back({std::make_shared<SeriesMixtureKernel>(
                           mixture_.with_flat(mixture_.flat() + shift.slice(0, 0, -1)), spacing_),
                       number(shift[-1])});
    }
  }
  return draws;
}

std::vector<KernelPart> SeriesMixtureKernel::components() const {
  // A base is slow if it remembers a twentieth of the data's range, and several rows.
  const double slowest_rest = std::max(2 * kHalfRange / 20, 4 * spacing_);
  std::map<Role, Tensor> log_sds;
  const auto log_sd_of = [&](const Role& role) {
    return log_sds
        .try_emplace(role, at::full_like(mixture_.log_sd, -std::numeric_limits<double>::infinity()))
        .first->second;
  };
  if (mixture_.shapes.numel() > 0) log_sd_of({Role::kTrend});
  for (int64_t p = 0; p < std::ssize(mixture_.orders); ++p) {
    const Role role = mixture_.is_peak(p)
                          ? Role{Role::kCycle, mixture_.cycles[p]}
                          : Role{mixture_.length(p) > slowest_rest ? Role::kTrend : Role::kRest};
    log_sd_of(role)[p] = mixture_.log_sd[p];
  }
  const auto kernel_with = [&](const Tensor& log_sd, bool has_shapes) {
    SeriesMixture part = mixture_;
    part.log_sd = log_sd;
    if (!has_shapes) part.shapes = at::zeros_like(part.shapes);
    return std::make_shared<SeriesMixtureKernel>(part, spacing_);
  };
  std::vector<KernelPart> parts;
  parts.reserve(log_sds.size());
  for (const auto& [role, log_sd] : log_sds)
    parts.push_back({role, kernel_with(log_sd, role.kind == Role::kTrend)});
  if (mixture_.periodic_variance.is_empty()) return parts;

  // A slow base that follows the periodic variance swings with the day, and that swing is the day's
  // cycle.
  const Tensor follows = mixture_.periodic_variance.table.ne(0).any(0);
  const int64_t day =
      to_tensor(mixture_.cycles).masked_fill(~follows, SeriesMixture::kBase).max().item<int64_t>();
  if (day == SeriesMixture::kBase) return parts;
  for (const int64_t p :
       to_vector<int64_t>(where_true(follows & log_sd_of({Role::kTrend}).isfinite()))) {
    const KernelPtr alone = kernel_with(
        mixture_.log_sd.masked_fill(at::arange(follows.size(0)) != p, -HUGE_VAL), false);
    const auto swing = [p, periodic_variance = mixture_.periodic_variance](const Tensor& x) {
      return 1 - periodic_variance.table.select(1, p).exp().mean() /
                     periodic_variance.at(x).select(1, p).exp();
    };
    parts.push_back({{Role::kCycle, day}, alone, swing});
    parts.push_back({{Role::kTrend}, alone, [swing](const Tensor& x) { return -swing(x); }});
  }
  return parts;
}

TensorArchive SeriesMixtureKernel::save() const {
  TensorArchive archive{{{"type", "mixture"}},
                        {{"order", to_tensor(mixture_.orders).to(kReal)},
                         {"cycle", to_tensor(mixture_.cycles).to(kReal)},
                         {"log_sd", mixture_.log_sd},
                         {"rate", mixture_.rate},
                         {"frequency", mixture_.frequency},
                         {"envelope", mixture_.envelope},
                         {"speed", mixture_.speed},
                         {"shapes", mixture_.shapes},
                         {"spacing", scalar_tensor(spacing_)}}};
  mixture_.periodic_variance.save(archive, "rhythm");
  if (deviations_.defined()) archive.tensors["deviations"] = deviations_;
  return archive;
}

std::optional<StateSpaceTerms> SeriesMixtureKernel::terms(const Tensor& x) const {
  return mixture_.terms(mixture_.bases(x));
}

}  // namespace loeve
