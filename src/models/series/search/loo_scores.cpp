#include "models/series/search/loo_scores.hpp"

#include <numeric>
#include "gp/likelihood/tails.hpp"

namespace loeve {

LooScores::LooScores(const SeriesSpec& spec, const GroupedRows& design, const Tensor& is_trusted)
    : design_(design), points_(design.rows().points()), x_(to_vector(points_.x)) {
  const Rows& rows = design.rows();
  const Moments others = spec.leave_one_out(design).first;
  scores_ = ((rows.y() - others.mean) / (others.variance + rows.error().square() * ~is_trusted))
                .nan_to_num(0, 0, 0);
  sums_ = to_vector(at::constant_pad_nd(scores_.cumsum(0), {1, 0}));
}

void LooScores::add_between(double from, double to, std::vector<double>& loo_scores) const {
  const auto begin = std::ranges::lower_bound(x_, from);
  const auto end = std::lower_bound(begin, x_.end(), to);
  if (end > begin) loo_scores.push_back(sums_[end - x_.begin()] - sums_[begin - x_.begin()]);
}

double usual_score(std::vector<double> loo_scores) {
  if (loo_scores.size() < 2) return kInfinity;
  const auto middle = loo_scores.begin() + std::ssize(loo_scores) / 2;
  std::ranges::nth_element(loo_scores, middle, {}, [](double score) { return std::abs(score); });
  return std::max(std::abs(*middle), 1e-150) / kMedianError;
}

double recurring_gain(std::vector<double> loo_scores, double usual) {
  const int64_t count = std::ssize(loo_scores);
  if (count < 2) return 0;
  const double mean =
      std::accumulate(loo_scores.begin(), loo_scores.end(), 0.0) / static_cast<double>(count);
  for (double& score : loo_scores) score *= mean < 0 ? -1 : 1;
  // It is judged by its weakest occasion where it has few, and else by the median one.
  const auto judged = loo_scores.begin() + (count <= series::kFewOccasions ? 0 : (count - 1) / 2);
  std::ranges::nth_element(loo_scores, judged);
  return static_cast<double>(count) *
         std::pow(std::clamp(*judged, 0.0, std::abs(mean)) / usual, 2) / 2;
}

}  // namespace loeve
