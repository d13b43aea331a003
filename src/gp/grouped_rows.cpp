#include "gp/grouped_rows.hpp"

#include <map>
#include <mutex>

namespace loeve {
namespace {

/// [√N·mean, contrasts] for N curves in the columns of `y`. It has the same Y Yᵀ.
Tensor reduce_curves(const Tensor& y) {
  if (y.size(1) == 1) return y;
  const Tensor mean = y.mean(1, /*keepdim=*/true);
  Tensor contrasts = y - mean;
  if (y.size(1) > y.size(0)) contrasts = std::get<1>(at::linalg_qr(contrasts.t())).t();
  return at::cat({mean * std::sqrt(static_cast<double>(y.size(1))), contrasts}, 1);
}

/// Each curve's first row, and then the number of rows.
std::vector<int64_t> curve_edges(const Rows& rows) {
  std::vector<int64_t> edges = {0};
  if (rows.size() == 0) return edges;
  if (rows.has_curves())
    std::ranges::copy(to_vector<int64_t>(where_true(rows.curve().diff() != 0) + 1),
                      std::back_inserter(edges));
  edges.push_back(rows.size());
  return edges;
}

/// The first rows of the curves that have the same points and error bars, for each such group.
std::vector<std::vector<int64_t>> equal_curves(const Rows& rows,
                                               const std::vector<int64_t>& edges) {
  if (edges.size() <= 2) return std::vector(edges.size() - 1, std::vector<int64_t>{0});
  Tensor keys = at::stack({rows.x(), rows.error()}, 1);
  if (rows.covariates().defined()) keys = at::cat({keys, rows.covariates()}, 1);
  const double* first = keys.data_ptr<double>();
  std::map<std::vector<double>, std::vector<int64_t>> groups;
  for (size_t i = 0; i + 1 < edges.size(); ++i)
    groups[{first + edges[i] * keys.size(1), first + edges[i + 1] * keys.size(1)}].push_back(
        edges[i]);
  std::vector<std::vector<int64_t>> firsts;
  firsts.reserve(groups.size());
  for (auto& [points, members] : groups) firsts.push_back(std::move(members));
  return firsts;
}

}  // namespace

struct GroupedRows::KeptColumns {
  std::mutex mutex;
  std::map<std::weak_ptr<const Effect>, Tensor, std::owner_less<>> columns;
};

GroupedRows::GroupedRows(const Rows& rows, const Rows& apart)
    : kept_(std::make_shared<KeptColumns>()) {
  const std::vector<int64_t> edges = curve_edges(rows);
  const Tensor y = rows.has_curves() ? rows.y() : Tensor();
  std::vector<int64_t> kept;
  std::vector<double> sizes;
  std::vector<int64_t> starts;
  std::map<int64_t, Tensor> reduced;
  int64_t widest = 1;
  for (const std::vector<int64_t>& firsts : equal_curves(rows, edges)) {
    const int64_t length = *std::ranges::upper_bound(edges, firsts[0]) - firsts[0];
    starts.push_back(std::ssize(kept));
    for (int64_t i = 0; i < length; ++i) kept.push_back(firsts[0] + i);
    sizes.resize(kept.size(), static_cast<double>(firsts.size()));
    if (firsts.size() == 1) continue;
    reduced[starts.back()] =
        reduce_curves(y.take(at::arange(length).unsqueeze(1) + to_tensor(firsts)));
    widest = std::max(widest, reduced[starts.back()].size(1));
  }
  for (const int64_t edge : curve_edges(apart)) {
    if (edge < apart.size()) starts.push_back(std::ssize(kept) + edge);
  }
  rows_ = (edges.size() > 2 ? rows.take(to_tensor(kept)) : rows).followed_by(apart);
  sizes.resize(rows_.size(), 1);

  x_ = rows_.x();
  targets_ = rows_.y().unsqueeze(1);
  is_grouped_ = widest > 1;
  if (is_grouped_) targets_ = at::constant_pad_nd(targets_, {0, widest - 1});
  for (const auto& [first, values] : reduced)
    targets_.narrow(0, first, values.size(0)).narrow(1, 0, values.size(1)).copy_(values);
  curves_ = to_tensor(sizes);
  starts_ = at::empty({rows_.size()}, at::kBool);
  std::fill_n(starts_.data_ptr<bool>(), rows_.size(), false);
  for (const int64_t start : starts) starts_.data_ptr<bool>()[start] = true;
  groups_ = std::ssize(starts);
  error_variance_ = rows_.error();
  for (double& error : elements(error_variance_)) error *= error;
  count_ = rows_.count();
  scatter_ = rows_.scatter();
  for (size_t i = 0; const double count : elements(count_)) {
    constant_ += count * sizes[i++] * kLogTwoPi + (count > 1 ? std::log(count) : 0);
    is_averaged_ = is_averaged_ || count > 1;
  }
}

Tensor GroupedRows::right_sides(const Tensor& basis) const {
  return at::cat({is_grouped_ ? basis * curves_.sqrt().unsqueeze(1) : basis, targets_}, 1);
}

Tensor GroupedRows::columns_of(const std::shared_ptr<const Effect>& effect) const {
  const std::scoped_lock lock(kept_->mutex);
  std::erase_if(kept_->columns, [](const auto& entry) { return entry.first.expired(); });
  Tensor& columns = kept_->columns[effect];
  if (!columns.defined()) columns = effect->columns(points()).contiguous();
  return columns;
}

SeriesRows GroupedRows::plain() const {
  return {elements(x_),
          elements(targets_),
          elements(curves_),
          {starts_.data_ptr<bool>(), static_cast<size_t>(starts_.size(0))},
          elements(error_variance_),
          elements(count_),
          elements(scatter_)};
}

Tensor GroupedRows::row_noise(const Tensor& noise) const {
  return (is_averaged_ ? noise / count_ : noise) + error_variance_;
}

NormalEquations GroupedRows::equations(const StateSpaceTerms* terms, const Tensor& noise,
                                       const Tensor& basis) const {
  const int64_t p = basis.size(1);
  const Tensor right = right_sides(basis);
  const Tensor variance = row_noise(noise);
  const Whitened white = terms != nullptr
                             ? whiten(*terms, variance, right, starts_)
                             : Whitened{right * variance.rsqrt().unsqueeze(1), variance};
  const std::vector<Tensor> parts = white.values.split_with_sizes({p, targets_.size(1)}, 1);
  const Tensor transposed = parts[0].t();
  Tensor rest = parts[1].square().sum() + white.variance.log().dot(curves_) + constant_;
  // The spread of observations about their row's mean tells of the noise alone.
  if (is_averaged_) rest = rest + ((count_ - 1) * noise.log() + scatter_ / noise).sum();
  return {transposed.mm(parts[0]), transposed.mv(parts[1].select(1, 0)), rest};
}

std::vector<GroupedRows::Innovations> GroupedRows::innovations(const StateSpaceTerms& terms,
                                                               const Tensor& noise,
                                                               const Tensor& basis) const {
  const Tensor mean = basis.mv(equations(&terms, noise, basis).weights().beta) * curves_.sqrt();
  const Tensor residuals =
      at::cat({(targets_.select(1, 0) - mean).unsqueeze(1), targets_.slice(1, 1)}, 1);
  return by_group(whiten(terms, row_noise(noise), residuals, starts_).values);
}

std::vector<GroupedRows::Innovations> GroupedRows::by_group(const Tensor& innovations) const {
  if (groups_ == 1) return {{x_, innovations}};
  std::vector<int64_t> edges = to_vector<int64_t>(where_true(starts_));
  edges.push_back(x_.size(0));
  std::vector<Innovations> result;
  for (size_t group = 0; group + 1 < edges.size(); ++group) {
    result.push_back({x_.slice(0, edges[group], edges[group + 1]),
                      innovations.slice(0, edges[group], edges[group + 1])});
  }
  return result;
}

}  // namespace loeve
