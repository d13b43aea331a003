#include "models/evolutionary/evolutionary_kernel.hpp"

#include <bit>

#include "core/limits.hpp"
#include "models/evolutionary/frozen_spectrum.hpp"

namespace loeve {
namespace {

using banded::kStencil;

/// A frozen spectrum is summed from so many bands. The most resolve all but the purest tones.
constexpr double kFewestBands = 512;
constexpr double kMostBands = 2048;

banded::Cascade load_cascade(const TensorArchive& archive) {
  banded::Cascade cascade;
  for (size_t i = 0; archive.info.contains(fmt::format("ladder{}", i)); ++i) {
    const TensorArchive part = archive.part(fmt::format("ladder{}", i));
    const Tensor log_sd = part.tensor("log_sd", {-1});
    const double hop = part.positive("hop");
    if (log_sd.numel() == 0 || hop < 1 || hop > limits::kSignalCells)
      fail("a filter has {} knots that lie {} cells apart", log_sd.numel(), hop);
    cascade.push_back({banded::Knots(static_cast<int64_t>(hop), log_sd.size(0)), to_vector(log_sd),
                       to_vector(part.tensor("sinh", {-1, log_sd.size(0)}))});
  }
  if (cascade.empty() || order_of(cascade) > 2 * limits::kFilterOrder)
    fail("a kernel has {} filters with {} stages", cascade.size(), order_of(cascade));
  return cascade;
}

}  // namespace

EvolutionaryKernel::EvolutionaryKernel(CellGrid grid, banded::Cascade cascade, double extent,
                                       double margin)
    : grid_(grid), cascade_(std::move(cascade)), extent_(extent), margin_(margin) {
  if (2 * extent_ / grid_.step > limits::kSignalCells ||
      std::max(margin_, std::abs(grid_.origin)) / grid_.step > limits::kSignalCells)
    fail(
        "the rows span {:.0f} steps, and a changing spectrum holds {} at most; train on a shorter "
        "stretch",
        2 * extent_ / grid_.step, limits::kSignalCells);
}

EvolutionaryKernel::EvolutionaryKernel(const TensorArchive& archive)
    : EvolutionaryKernel({number(archive.tensor("origin", {})), archive.positive("step"),
                          archive.positive("slack")},
                         load_cascade(archive), archive.positive("extent"),
                         archive.positive("margin")) {}

TensorArchive EvolutionaryKernel::save() const {
  TensorArchive archive{{{"type", "evolutionary"}},
                        {{"origin", scalar_tensor(grid_.origin)},
                         {"step", scalar_tensor(grid_.step)},
                         {"slack", scalar_tensor(grid_.slack)},
                         {"extent", scalar_tensor(extent_)},
                         {"margin", scalar_tensor(margin_)}}};
  for (size_t i = 0; i < cascade_.size(); ++i) {
    const banded::LatticeFilter& filter = cascade_[i];
    archive.put(fmt::format("ladder{}", i),
                {Json::object(),
                 {{"hop", scalar_tensor(static_cast<double>(filter.knots.hop()))},
                  {"log_sd", to_tensor(filter.log_sd)},
                  {"sinh", to_tensor(filter.sinh).view({filter.order(), filter.knots.count()})}}});
  }
  return archive;
}

Tensor EvolutionaryKernel::unresolved(const Tensor& x) const {
  // A row between the cells has noise of its own, and so has the curve through its neighbours. The
  // innovations' variance is an upper bound on each.
  Tensor log_variance = scalar_tensor(0);
  for (const banded::LatticeFilter& filter : cascade_) {
    const Tensor sinh = to_tensor(filter.sinh).view({filter.order(), filter.knots.count()});
    const Tensor knot =
        (grid_.positions(x) / filter.knots.hop()).round().clamp(0, filter.knots.count() - 1);
    log_variance =
        log_variance +
        (2 * to_tensor(filter.log_sd) - sinh.square().log1p().sum(0)).take(knot.to(at::kLong));
  }
  return kExactVariance + 2 * log_variance.exp() * grid_.betweenness(x);
}

KernelPtr EvolutionaryKernel::for_extent(double extent) const {
  return std::make_shared<EvolutionaryKernel>(grid_, cascade_, std::max(extent, extent_), margin_);
}

banded::Stretch EvolutionaryKernel::process() const {
  const int64_t first = std::llround((-reach() - grid_.origin) / grid_.step) - kStencil;
  return {first, std::llround(2 * reach() / grid_.step) + 2 * kStencil + 1};
}

const banded::Prior& EvolutionaryKernel::prior() const {
  std::call_once(has_prior_,
                 [&] { prior_ = std::make_unique<banded::Prior>(cascade_, process()); });
  return *prior_;
}

const Tensor& EvolutionaryKernel::near_covariances() const {
  std::call_once(has_covariances_, [&] {
    covariances_ = to_tensor(prior().covariances(kStencil)).view({-1, kStencil});
  });
  return covariances_;
}

Tensor EvolutionaryKernel::variance(const Tensor& x) const {
  return grid_.stencils(x, process()).variances(near_covariances());
}

Tensor EvolutionaryKernel::covariance(const Tensor& x, const Tensor& other) const {
  if (other.size(0) < x.size(0)) return covariance(other, x).t();
  const CellGrid::Stencils own = grid_.stencils(x, process());
  const CellGrid::Stencils theirs = grid_.stencils(other, process());
  const std::vector<int64_t> their_first = to_vector<int64_t>(theirs.first);
  const double* const their_weights = elements(theirs.weights).data();
  Tensor result = at::zeros({x.size(0), other.size(0)}, kReal);
  double* entry = elements(result).data();
  std::vector<double> product(process().count);
  for (int64_t i = 0; const int64_t first : to_vector<int64_t>(own.first)) {
    const banded::Stretch touched = prior().covariance_with(
        first, elements(own.weights).subspan(i++ * kStencil, kStencil), product);
    for (size_t j = 0; j < their_first.size(); ++j, ++entry) {
      if (their_first[j] + kStencil > touched.first && their_first[j] < touched.end())
        *entry =
            banded::loops::dot(&product[their_first[j]], their_weights + j * kStencil, kStencil);
    }
    std::fill_n(&product[touched.first], touched.count, 0.0);
  }
  return result;
}

Tensor EvolutionaryKernel::draw(const Tensor& x, const Paths& paths) const {
  const CellGrid::Stencils at = grid_.stencils(x, process());
  const int64_t cells = at.first.max().item<int64_t>() + kStencil;
  std::vector<Tensor> drawn;
  for (const int64_t index : paths.indices) {
    const Tensor path = Paths{paths.key, {index}}.normals(cells).contiguous();
    prior().colour(elements(path));
    drawn.push_back(at.values(path));
  }
  return at::cat(drawn, 1);
}

Tensor EvolutionaryKernel::fine_masses(const Tensor& x, const Tensor& edges) const {
  const double wanted = kPi / grid_.step / number(edges.diff().slice(0, 1, -1).min());
  const auto bands = static_cast<uint64_t>(std::clamp(wanted, kFewestBands, kMostBands));
  return frozen_masses(cascade_, grid_.nearest(x), static_cast<int64_t>(std::bit_ceil(bands)));
}

Tensor EvolutionaryKernel::in_bands(const Tensor& masses, const Tensor& edges) const {
  const int64_t bands = masses.size(1);
  const Tensor place = (edges * (grid_.step / kPi)).clamp(0, 1) * bands;
  const Tensor below = place.floor().clamp_max(bands - 1).to(at::kLong);
  return (masses.cumsum(1).index_select(1, below) +
          (place - below - 1) * masses.index_select(1, below))
      .diff()
      .clamp_min(0);
}

Tensor EvolutionaryKernel::local_spectrum(const Tensor& x, const Tensor& edges) const {
  const Tensor masses = fine_masses(x, edges);
  return in_bands(masses * (variance(x) / masses.sum(1)).unsqueeze(1), edges);
}

}  // namespace loeve
