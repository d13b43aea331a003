#include "models/lattice/lattice_kernel.hpp"

#include <set>

#include "core/fail.hpp"
#include "gp/kernels/envelope.hpp"

namespace loeve {
namespace {

/// Neighbours are sought in an ellipse whose axes differ by at most the root of this.
constexpr double kMostElongation = 50;

/// Catmull and Rom's weights of the cells at −1, 0, 1 and 2, for a point at t in [0, 1): (n, 4).
Tensor cubic_weights(const Tensor& t) {
  const Tensor u = 1 - t;
  return at::stack(
      {-t * u * u / 2, u * (1 + t - 1.5 * t * t), t * (1 + u - 1.5 * u * u), -u * t * t / 2}, 1);
}

/// The weight of a copy at a phase. The squares of the two copies' weights add up to 1.
Tensor copy_weight(const Tensor& phase, const Tensor& copy) {
  return ((1 - (phase - copy).abs()).clamp_min(0) * (kPi / 2)).sin();
}

Torus torus_in(const TensorArchive& archive) {
  Torus torus{archive.tensor("origin", {2}), archive.tensor("step", {2}), archive.info.at("window"),
              archive.info.at("period")};
  for (int64_t a = 0; a < 2; ++a) {
    if (torus.window[a] < 2 || torus.period[a] <= torus.window[a] || torus.period[a] % 2 != 0 ||
        number(torus.step[a]) <= 0)
      fail("a lattice's sizes do not fit together");
  }
  return torus;
}

}  // namespace

/// Points as weighted sums of m cells. There is one cell for each where all lie in the window.
struct LatticeKernel::Stencil {
  Tensor coordinates;  ///< (…, 2)
  Tensor cells;        ///< (…, m), as places in `lags_`.
  Tensor weights;      ///< (…, m), with the envelope.
  Tensor detail;       ///< (…, 1), the white variance.

  bool is_on_cells() const { return cells.size(-1) == 1; }
  Stencil map(const std::function<Tensor(const Tensor&)>& change) const {
    return {change(coordinates), change(cells), change(weights), change(detail)};
  }
  Stencil at(const Tensor& index) const {
    return map([&](const Tensor& rows) { return at::embedding(rows, index); });
  }
  Stencil one_by_one() const {
    return map([](const Tensor& rows) { return rows.unsqueeze(1); });
  }
};

LatticeKernel::LatticeKernel(Torus torus, Tensor density, Tensor envelope)
    : torus_(std::move(torus)), density_(std::move(density)), envelope_(std::move(envelope)) {
  lay_out_afresh({&density_, &envelope_});
  if (!(number(density_.min()) >= 0 && number(density_.max()) > 0))
    fail("a lattice's density is not positive");
  lags_ = at::fft_irfft2(density_).repeat({2, 2});
  const Tensor omega = torus_.frequencies();
  const Tensor slopes = (omega.sin() * density_.sqrt().unsqueeze(2)).view({-1, 2});
  const Tensor moments = slopes.t().mm(slopes);
  metric_ = at::linalg_cholesky(moments / moments.trace() + at::eye(2, kReal) / kMostElongation);
  // For Brownian motion, the midpoint's variance is an eighth of the second difference's.
  detail_ = ((2 - 2 * omega.cos()).square() * density_.unsqueeze(2)).flatten(0, 1).mean(0) / 8;
}

LatticeKernel::LatticeKernel(const TensorArchive& archive)
    : LatticeKernel(torus_in(archive),
                    archive.tensor("density", {torus_in(archive).period[0],
                                               torus_in(archive).period[1] / 2 + 1}),
                    archive.tensor("envelope", {-1})) {}

TensorArchive LatticeKernel::save() const {
  return {{{"type", "lattice"}, {"window", torus_.window}, {"period", torus_.period}},
          {{"origin", torus_.origin},
           {"step", torus_.step},
           {"density", density_},
           {"envelope", envelope_}}};
}

Tensor LatticeKernel::envelope(const Tensor& x) const {
  return log_envelope(x, envelope_).exp();
}

LatticeKernel::Stencil LatticeKernel::stencil(const Tensor& x) const {
  const Tensor coordinates = torus_.coordinates(x);
  const Tensor size = envelope(x).unsqueeze(1);
  const auto along = [&](int64_t a, const Tensor& offsets) {
    return (coordinates.select(1, a).floor().to(at::kLong).unsqueeze(1) + offsets)
        .remainder(torus_.period[a]);
  };
  const auto cells = [&](const Tensor& offsets) {
    return (along(0, offsets).unsqueeze(2) * lags_.size(1) + along(1, offsets).unsqueeze(1))
        .flatten(1);
  };
  // A trace must hold for any points.
  if (!at::tracer::impl::is_dispatch_enabled() && torus_.holds(coordinates))
    return {coordinates, cells(at::zeros({1}, at::kLong)), size, at::zeros_like(size)};
  const Tensor t = coordinates - coordinates.floor();
  const Tensor weights =
      cubic_weights(t.select(1, 0)).unsqueeze(2) * cubic_weights(t.select(1, 1)).unsqueeze(1);
  return {coordinates, cells(at::arange(-1, 3, at::kLong)), weights.flatten(1) * size,
          (4 * t * (1 - t)).mv(detail_).unsqueeze(1) * size.square()};
}

Tensor LatticeKernel::phase(const Tensor& coordinates) const {
  const Tensor period = to_tensor(torus_.period);
  const Tensor last = to_tensor(torus_.window) - 1;
  const Tensor copy = (coordinates / period).floor();
  const Tensor across = ((coordinates - copy * period - last) / (period - last)).clamp(0, 1);
  return copy + across.square() * (3 - 2 * across);
}

Tensor LatticeKernel::fade(const Tensor& coordinates, const Tensor& copy) const {
  return copy_weight(phase(coordinates), copy).prod(-1);
}

Tensor LatticeKernel::covariance(const Stencil& left, const Stencil& right) const {
  Tensor sum;
  for (int64_t i = 0; i < left.cells.size(-1); ++i) {
    const Tensor from = left.cells.narrow(-1, i, 1) + no_lag();
    for (int64_t j = 0; j < right.cells.size(-1); ++j) {
      const Tensor term = lags_.take(from - right.cells.select(-1, j).unsqueeze(-2))
                              .mul_(left.weights.narrow(-1, i, 1))
                              .mul_(right.weights.select(-1, j).unsqueeze(-2));
      sum = sum.defined() ? sum.add_(term) : term;
    }
  }
  if (left.is_on_cells() && right.is_on_cells()) return sum;
  // The left point has a share in two copies along each input, and the right may share in those.
  const Tensor here = phase(left.coordinates).unsqueeze(-2);
  const Tensor there = phase(right.coordinates).unsqueeze(-3);
  const auto shared = [&](const Tensor& copy) {
    return copy_weight(here, copy) * copy_weight(there, copy);
  };
  const Tensor is_same =
      (left.coordinates.unsqueeze(-2) == right.coordinates.unsqueeze(-3)).all(-1);
  return sum * (shared(here.floor()) + shared(here.floor() + 1)).prod(-1) + is_same * left.detail;
}

Tensor LatticeKernel::covariance(const Tensor& x, const Tensor& other) const {
  return covariance(stencil(x), stencil(other));
}

Tensor LatticeKernel::variance(const Tensor& x) const {
  const Stencil here = stencil(x);
  const Tensor among = lags_.take(here.cells.unsqueeze(2) - here.cells.unsqueeze(1) + no_lag());
  return ((among * here.weights.unsqueeze(1)).sum(2) * here.weights).sum(1) +
         here.detail.squeeze(1);
}

Tensor LatticeKernel::among_cells(const Stencil& near) const {
  const int64_t side = near.cells.size(-2);
  const Tensor result = at::empty({near.cells.numel() / side, side, side}, kReal);
  const int64_t* cells = near.cells.data_ptr<int64_t>();
  const double* weights = near.weights.data_ptr<double>();
  const double* lags = lags_.data_ptr<double>() + no_lag();
  double* entry = result.data_ptr<double>();
  for (int64_t i = 0; i < near.cells.numel(); ++i) {
    const int64_t first = i - i % side;
    for (int64_t j = first; j < first + side; ++j)
      *entry++ = lags[cells[i] - cells[j]] * weights[i] * weights[j];
  }
  return result;
}

LocalKernel::Patches LatticeKernel::patches(const Tensor& x) const {
  const Stencil all = stencil(x);
  return {[this, all](const Tensor& index) {
            const Stencil near = all.at(index);
            const bool is_quick = near.is_on_cells() && !at::tracer::impl::is_dispatch_enabled();
            return is_quick ? among_cells(near) : covariance(near, near);
          },
          [this, all](const Tensor& index, const Tensor& points) {
            return covariance(all.at(index), stencil(points).one_by_one());
          }};
}

Tensor LatticeKernel::places(const Tensor& x) const {
  return torus_.coordinates(x).mm(metric_);
}

Tensor LatticeKernel::read(const Tensor& tables, const Tensor& x) const {
  const Stencil here = stencil(x);
  const Tensor cells = on_torus(here.cells);
  return (at::embedding(tables.flatten(0, 1), cells) * here.weights.unsqueeze(2)).sum(1) *
         fade(here.coordinates, at::zeros({2}, kReal)).unsqueeze(1);
}

Tensor LatticeKernel::draw(const Tensor& x, const Paths& paths) const {
  const Stencil here = stencil(x);
  const Tensor cells = on_torus(here.cells);
  const Tensor phases = phase(here.coordinates).contiguous();
  std::map<std::array<double, 2>, std::vector<int64_t>> points_of_copy;
  for (int64_t i = 0; i < x.size(0); ++i) {
    const std::span<double> at = elements(phases).subspan(2 * i, 2);
    for (const double first : std::set{std::floor(at[0]), std::ceil(at[0])}) {
      for (const double second : std::set{std::floor(at[1]), std::ceil(at[1])})
        points_of_copy[{first, second}].push_back(i);
    }
  }
  Tensor values = here.is_on_cells() ? at::zeros({x.size(0), paths.count()}, kReal)
                                     : here.detail.sqrt() * paths.branch(0).normals_at(x);
  for (const auto& [copy, points] : points_of_copy) {
    const Tensor index = to_tensor(points);
    const Tensor weights =
        here.weights.index_select(0, index) *
        fade(here.coordinates.index_select(0, index), to_tensor(copy)).unsqueeze(1);
    const Tensor own_cells = cells.index_select(0, index);
    const uint64_t key =
        paths.branch(1).branch(std::llround(copy[0])).branch(std::llround(copy[1])).key;
    for (int64_t p = 0; p < paths.count(); ++p) {
      Random random{key, static_cast<uint64_t>(paths.indices[p])};
      const Tensor table = filtered(density_.sqrt(), normals(random, torus_.period));
      values.select(1, p).index_add_(0, index, (table.take(own_cells) * weights).sum(1));
    }
  }
  return values;
}

}  // namespace loeve
