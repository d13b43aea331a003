#include "gp/posterior.hpp"

namespace loeve {
namespace {

/// The other curves count as this many rows of a curve, so one with few rows has a variance near 1.
constexpr double kCurvePriorRows = 10;

enum PosteriorStream : uint64_t { kSharedStream, kOwnStream, kNoiseStream };

/// [B·root, y − Bβ]: the rows' equations in v, where w = β + root·v and v is N(0, I) so far.
Tensor about_weights(const FittedProcess& member, const Rows& rows) {
  const Tensor basis = member.basis(rows.points());
  return at::cat(
      {basis.mm(member.weights.root), (rows.y() - basis.mv(member.weights.beta)).unsqueeze(1)}, 1);
}

}  // namespace

Posterior::Posterior(const FittedProcess& member, const Rows& seen, const Rows& fresh)
    : member_(member), kernel_(member.own_kernel()), weights_(member.weights) {
  // In weight space the rows are independent given w, so those already seen drop out.
  const Rows known = kernel_ ? seen : Rows();
  rows_ = known.joined(fresh);
  if (rows_.size() == 0) return;
  right_ = at::cat({member.basis(rows_.points()), rows_.y().unsqueeze(1)}, 1);
  if (kernel_) solver_ = kernel_->solver(rows_.x(), member.noise.of(rows_));
  if (fresh.size() == 0) return;

  // The fresh rows add the equations of all the rows less those of the seen ones.
  const auto equations = [&](const Rows& rows, const Solver* solver) {
    const Tensor right = about_weights(member, rows);
    if (solver != nullptr) return equations_of(solver->whiten(right));
    const Tensor noise = member.noise.of(rows);
    return equations_of({right * noise.rsqrt().unsqueeze(1), noise});
  };
  NormalEquations added = equations(rows_, solver_.get());
  if (known.size() > 0) {
    added =
        added.plus(equations(known, kernel_->solver(known.x(), member.noise.of(known)).get()), -1);
  }
  fresh_log_density_ = -number(added.loss());
  const NormalEquations::Weights v = added.weights();
  weights_ = {weights_.beta + weights_.root.mv(v.beta), weights_.root.mm(v.root)};
}

Regression Posterior::regress(const Tensor& x) const {
  if (solver_) return solver_->regress(x, right_);
  return {{}, kernel_ ? kernel_->variance(x) : at::zeros_like(first_input(x))};
}

Tensor Posterior::free_basis(const Points& points, const Regression& own) const {
  return solver_ ? member_.basis(points) - own.mean.slice(1, 0, -1) : member_.basis(points);
}

Kernel::MeanFunction Posterior::exact_mean(const Tensor& right) const {
  if (!solver_ || rows_.inputs() != 2) return nullptr;
  return kernel_->exact_mean(rows_.x(), member_.noise.of(rows_), right);
}

Kernel::MeanFunction Posterior::exact_mean() const {
  if (!solver_ || rows_.inputs() != 2) return nullptr;
  return exact_mean(right_.slice(1, -1) - right_.slice(1, 0, -1).mm(weights_.beta.unsqueeze(1)));
}

Moments Posterior::combine(const Points& points, const Regression& own,
                           const Kernel::MeanFunction& exact) const {
  const Tensor basis = free_basis(points, own);
  Tensor mean = (exact ? member_.basis(points) : basis).mv(weights_.beta);
  if (solver_) mean = mean + (exact ? exact(points.x) : own.mean).select(1, -1);
  return {mean, own.variance.clamp_min(0) + basis.mm(weights_.root).square().sum(1)};
}

Moments Posterior::marginal(const Points& points) const {
  return combine(points, regress(points.x), exact_mean());
}

std::function<Moments(const Points&)> Posterior::marginal_function() const {
  if (!solver_) return [this](const Points& points) { return marginal(points); };
  return [this, regression = solver_->regression(right_), exact = exact_mean()](
             const Points& points) { return combine(points, regression(points.x), exact); };
}

Moments Posterior::joint(const Points& points) const {
  const Tensor& x = points.x;
  const Regression own = regress(x);
  const Tensor root = free_basis(points, own).mm(weights_.root);
  Tensor covariance = root.mm(root.t());
  if (kernel_) covariance += kernel_->covariance(x, x);
  if (solver_) {
    const Tensor cross = solver_->whiten(kernel_->covariance(rows_.x(), x)).values;
    covariance -= cross.t().mm(cross);
  }
  return {combine(points, own, exact_mean()).mean, covariance};
}

Moments Posterior::slope(const Points& points, double h) const {
  if (const auto own = solver_ ? solver_->regress_slope(points.x, right_) : std::nullopt) {
    const auto basis_at = [&](double shift) {
      return member_.basis({points.x + shift, points.covariates});
    };
    const Tensor basis = (basis_at(h) - basis_at(-h)) / (2 * h) - own->mean.slice(1, 0, -1);
    return {basis.mv(weights_.beta) + own->mean.select(1, -1),
            own->variance.clamp_min(0) + basis.mm(weights_.root).square().sum(1)};
  }
  std::vector<Tensor> means;
  std::vector<Tensor> variances;
  for (const Tensor& index : at::arange(points.size()).split(64)) {
    Points pair = points.at(index.repeat(2));
    const Tensor part = points.x.take(index);
    pair.x = at::cat({part + h, part - h});
    const int64_t n = part.size(0);
    const Moments both = joint(pair);
    const Tensor own = both.variance.diagonal();
    means.push_back((both.mean.slice(0, 0, n) - both.mean.slice(0, n)) / (2 * h));
    variances.push_back(
        (own.slice(0, 0, n) + own.slice(0, n) - 2 * both.variance.diagonal(n)).clamp_min(0) /
        (4 * h * h));
  }
  return {at::cat(means), at::cat(variances)};
}

Tensor Posterior::sample(const Points& points, const Paths& paths, uint64_t curve_key) const {
  // Curves share their draw of the mean, so its stream must not depend on the curve.
  const Tensor w = weights_.beta.unsqueeze(1) +
                   weights_.root.mm(paths.branch(kSharedStream).normals(weights_.beta.size(0)));
  Tensor values = member_.basis(points).mm(w);
  if (!kernel_) return values;
  const Tensor& x = points.x;
  const Paths own = paths.branch(curve_key);
  const Tensor prior = kernel_->draw(at::cat({x, rows_.x()}), own.branch(kOwnStream));
  values += prior.slice(0, 0, x.size(0));
  if (!solver_) return values;
  const Tensor noise =
      member_.noise.of(rows_).sqrt().unsqueeze(1) * own.branch(kNoiseStream).normals(rows_.size());
  const Tensor missed =
      rows_.y().unsqueeze(1) - right_.slice(1, 0, -1).mm(w) - prior.slice(0, x.size(0)) - noise;
  const Kernel::MeanFunction exact = exact_mean(missed);
  return values + (exact ? exact(x) : solver_->regress(x, missed).mean);
}

std::vector<Moments> Posterior::parts(
    const Points& points, const std::vector<std::pair<KernelPtr, Tensor>>& terms) const {
  std::vector<KernelPtr> components;
  for (const auto& [kernel, basis] : terms) {
    if (kernel && kernel != kernel_ && solver_) components.push_back(kernel);
  }
  const std::vector<Regression> regressions =
      components.empty() ? std::vector<Regression>()
                         : regress_parts(kernel_, components, rows_.x(), member_.noise.of(rows_),
                                         points.x, right_);
  auto next = regressions.begin();
  std::vector<Moments> all;
  for (auto [kernel, basis] : terms) {
    Tensor variance = kernel ? kernel->variance(points.x) : scalar_tensor(0);
    Tensor mean = basis.mv(weights_.beta);
    if (kernel && solver_) {
      const Regression found = kernel == kernel_ ? regress(points.x) : *next++;
      basis = basis - found.mean.slice(1, 0, -1);
      variance = found.variance.clamp_min(0);
      const Kernel::MeanFunction exact = exact_mean();
      mean = exact ? mean + exact(points.x).squeeze(1)
                   : found.mean.select(1, -1) + basis.mv(weights_.beta);
    }
    all.push_back({mean, variance + basis.mm(weights_.root).square().sum(1)});
  }
  return all;
}

Moments without_own_rows(const Moments& fitted, const Tensor& y, const Tensor& noise) {
  const Tensor kept = (1 - fitted.variance / noise).clamp_min(1e-9);
  return {y - (y - fitted.mean) / kept, fitted.variance / kept};
}

FittedProcess with_some_noise(FittedProcess member) {
  if (member.noise.within)
    member.noise.log_sd = member.noise.log_sd.clamp_min(std::log(kNoiseFloor) / 2);
  return member;
}

Moments leave_one_out(FittedProcess member, const Rows& rows) {
  member = with_some_noise(std::move(member));
  std::vector<Tensor> means;
  std::vector<Tensor> variances;
  for (const Rows& curve : rows.curves()) {
    const Moments others = without_own_rows(Posterior(member, curve).marginal(curve.points()),
                                            curve.y(), member.noise.of(curve));
    means.push_back(others.mean);
    variances.push_back(others.variance + member.noise.variance(curve.x()));
  }
  return {at::cat(means), at::cat(variances)};
}

double curve_variance(const FittedProcess& member, const Rows& known) {
  if (known.size() == 0) return 1;
  const Tensor noise = member.noise.of(known);
  const Tensor residuals = known.y() - member.basis(known.points()).mv(member.weights.beta);
  const Tensor innovations =
      member.own_kernel()
          ? member.kernel->solver(known.x(), noise)->whiten(residuals.unsqueeze(1)).values
          : residuals * noise.rsqrt();
  return (kCurvePriorRows + number(innovations.square().sum())) /
         (kCurvePriorRows + static_cast<double>(known.size()));
}

double field_log_density(const FittedProcess& member, const Rows& seen, const Rows& fresh) {
  const Rows rows = seen.joined(fresh);
  return -number(equations_of(member.kernel->whiten_after(rows.x(), member.noise.of(rows),
                                                          about_weights(member, rows), seen.size()))
                     .loss());
}

Moments match_moments(const std::vector<Moments>& parts, const std::vector<Tensor>& weights) {
  Tensor mean = weights[0] * parts[0].mean;
  for (size_t i = 1; i < parts.size(); ++i) mean = mean + weights[i] * parts[i].mean;
  Tensor variance = scalar_tensor(0);
  for (size_t i = 0; i < parts.size(); ++i) {
    const Tensor offset = parts[i].mean - mean;
    if (parts[i].variance.dim() == 1) {
      variance = variance + weights[i] * (parts[i].variance + offset.square());
    } else {
      const Tensor root = weights[i].sqrt().expand_as(mean);
      variance = variance + at::outer(root, root) * (parts[i].variance + at::outer(offset, offset));
    }
  }
  return {mean, variance};
}

}  // namespace loeve
