#include "models/series/search/pulls.hpp"

#include <numeric>

namespace loeve {

Pulls::Pulls(const SeriesSpec& spec, const Rows& rows, const Tensor& is_wild)
    : x_(to_vector(rows.x())) {
  const Moments others = spec.leave_one_out(GroupedRows({}, rows)).first;
  const Tensor pulls =
      (rows.y() - others.mean) / (others.variance + rows.error().square() * ~is_wild);
  sums_ = to_vector(at::constant_pad_nd(pulls.nan_to_num(0, 0, 0).cumsum(0), {1, 0}));
}

void Pulls::add_between(double from, double to, std::vector<double>& pulls) const {
  const auto begin = std::ranges::lower_bound(x_, from);
  const auto end = std::lower_bound(begin, x_.end(), to);
  if (end > begin) pulls.push_back(sums_[end - x_.begin()] - sums_[begin - x_.begin()]);
}

double usual_pull(std::vector<double> pulls) {
  for (double& pull : pulls) pull *= pull;
  const auto kept =
      static_cast<ptrdiff_t>((1 - series::kEventShare) * static_cast<double>(pulls.size()));
  if (kept == 0) return kInfinity;
  std::ranges::nth_element(pulls, pulls.begin() + kept);
  return std::sqrt(std::accumulate(pulls.begin(), pulls.begin() + kept, 1e-300) /
                   static_cast<double>(kept)) /
         series::kTrimmedSd;
}

double recurring_gain(std::vector<double> pulls, double usual) {
  const int64_t count = std::ssize(pulls);
  if (count < 2) return 0;
  const double mean = std::accumulate(pulls.begin(), pulls.end(), 0.0) / static_cast<double>(count);
  for (double& pull : pulls) pull *= mean < 0 ? -1 : 1;
  const auto judged = pulls.begin() + (count <= series::kFewOccasions ? 0 : (count - 1) / 2);
  std::ranges::nth_element(pulls, judged);
  return static_cast<double>(count) *
         std::pow(std::clamp(*judged, 0.0, std::abs(mean)) / usual, 2) / 2;
}

}  // namespace loeve
