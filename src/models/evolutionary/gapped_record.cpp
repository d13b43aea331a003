#include "models/evolutionary/gapped_record.hpp"

#include "models/evolutionary/banded/long_filters.hpp"
#include "models/evolutionary/constants.hpp"

namespace loeve {

GappedRecord::GappedRecord(const CellGrid& grid, int64_t cells, const Rows& known,
                           const Rows& wanted)
    : observations_(
          grid.observations(known.x(), known.error().square() + kExactVariance, {0, cells})),
      values_(to_vector(known.y())),
      trust_(cells, evolutionary::kGapTrust),
      wanted_(wanted),
      wanted_cells_(grid.nearest(wanted.x())) {
  for (const banded::Observation& observation : observations_.rows) trust_[observation.cell] = 1;
}

GappedRecord::Filled::Filled(const GappedRecord& record, const banded::Cascade& cascade)
    : record_(&record),
      conditioned_(cascade, {0, record.cells()}, record.observations_),
      mean_(conditioned_.mean(record.values_)) {}

std::vector<double> GappedRecord::Filled::draw(Random& random, double spread) const {
  std::vector<double> cells = mean_;
  for (double& cell : cells) cell += evolutionary::kDither * random.normal();
  conditioned_.add_deviation(to_vector(spread * normals(random, {conditioned_.unknowns()})), cells);
  return cells;
}

Moments GappedRecord::Filled::at(const Tensor& cells) const {
  return {to_tensor(mean_).take(cells), to_tensor(conditioned_.covariances(1)).take(cells)};
}

Moments GappedRecord::Filled::predict() const {
  const auto [mean, variance] = at(record_->wanted_cells_);
  return {mean, variance + record_->wanted_.error().square() + kExactVariance};
}

double GappedRecord::Filled::score() const {
  const auto [mean, variance] = predict();
  const Tensor z = (record_->wanted_.y() - mean) / variance.sqrt();
  const Tensor crps =
      variance.sqrt() * (z * (z / std::numbers::sqrt2).erf() +
                         (2 * (-z.square() / 2).exp() - std::numbers::sqrt2) / std::sqrt(2 * kPi));
  const int64_t run = std::min(evolutionary::kRowsInRun, crps.size(0));
  return number(crps.mean().log() + crps.unfold(0, run, run).mean(1).log().mean()) / 2;
}

Fold split_like_gaps(const Rows& rows, const CellGrid& grid) {
  using namespace evolutionary;
  std::vector<int64_t> lengths;
  for (const banded::Stretch gap : banded::gaps_between(to_vector<int64_t>(grid.nearest(rows.x()))))
    lengths.push_back(gap.count);
  if (std::ssize(lengths) < kFewestOwnGaps &&
      std::ranges::none_of(lengths, [](int64_t length) { return length > kUsualGaps.back(); }))
    lengths.assign(kUsualGaps.begin(), kUsualGaps.end());
  const auto longest = std::max<int64_t>(
      1, std::llround(kHeldShare * static_cast<double>(rows.size()) / kFewestBlocks));

  // Each block lies within a stretch of its own, at a place that no period of the data can match.
  const Tensor is_held = at::zeros({rows.size()}, at::kBool);
  Random random{0};
  for (int64_t start = 0; start < rows.size();) {
    const int64_t length = std::min(lengths[random.bits() % lengths.size()], longest);
    const int64_t stretch = std::llround(static_cast<double>(length) / kHeldShare);
    const int64_t first =
        start + std::llround((0.25 + random.uniform() / 2) * static_cast<double>(stretch - length));
    if (first + length < rows.size()) std::fill_n(is_held.data_ptr<bool>() + first, length, true);
    start += stretch;
  }
  return {rows.where(~is_held), {{Rows(), rows.where(is_held)}}};
}

}  // namespace loeve
