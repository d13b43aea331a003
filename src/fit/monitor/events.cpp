#include "fit/monitor/events.hpp"

#include "gp/search/local_scale.hpp"

namespace loeve {
namespace {

/// An event has less than this chance of starting at a row. Fitted sds are a little off, so it is a
/// tenth of the false events that a monitor may raise.
constexpr double kEventChance = 2e-5;
/// The steps and the ramps that start at one row overlap, and count as so many independent tests.
constexpr double kTestsAtRow = 30;
constexpr int64_t kLongestSpike = 2;
constexpr int64_t kShortestDrift = 8;
/// Runs of one value are usual up to the length that has come so many times.
constexpr int64_t kUsualRuns = 3;

/// (n, n): the sum of the matrix over the square from row a to row b, for a ≤ b.
Tensor square_sums(const Tensor& matrix) {
  const Tensor sums = at::constant_pad_nd(matrix.cumsum(0).cumsum(1), {1, 0, 1, 0});
  return sums.diagonal().slice(0, 1) + sums.diagonal().slice(0, 0, -1).unsqueeze(1) -
         sums.slice(0, 0, -1).slice(1, 1) - sums.t().slice(0, 0, -1).slice(1, 1);
}

/// (n, n): the sum of the values from row a to row b.
Tensor run_sums(const Tensor& values) {
  return values.cumsum(0) - (values.cumsum(0) - values).unsqueeze(1);
}

/// The stretch that gains most, by the generalised likelihood ratio (Willsky and Jones, 1976).
Stretch likeliest_stretch(const Tensor& errors, const Tensor& covariance, const Tails& tails,
                          double widening) {
  const int64_t n = errors.size(0);
  const Tensor whitener =
      at::linalg_solve_triangular(at::linalg_cholesky(covariance), at::eye(n, kReal), false);
  Tensor white = whitener.mv(errors);
  const Tensor rows = at::arange(n, kReal);
  // A shift moves all its innovations alike, so their differences show the noise without it.
  if (n > 2 * kShortestDrift)
    white = white / local_scale(rows, (white - white.roll(1)) / std::numbers::sqrt2,
                                rows.to(at::kLong), 2 * kShortestDrift - 1);
  if (tails.degrees > 0)
    white =
        -white.sign() * Tails{}.quantile(tails.probability_below(-white.abs()).clamp_min(1e-15));
  const Tensor scores = whitener.t().mv(white);
  const Tensor precision = whitener.t().mm(whitener);

  // A ramp from row a has the height i − before at row i.
  const Tensor before = rows.unsqueeze(1) - 1;
  const Tensor lengths = rows - before;
  const Tensor flat = square_sums(precision);
  const Tensor ramp = square_sums(precision * at::outer(rows, rows)) -
                      2 * before * square_sums(precision * rows) + before.square() * flat;
  const Tensor sds =
      at::stack({(run_sums(scores) * flat.rsqrt()).masked_fill(lengths < 1, 0),
                 ((run_sums(scores * rows) - before * run_sums(scores)) * ramp.rsqrt())
                     .masked_fill(lengths < kShortestDrift, 0)})
          .abs()
          .nan_to_num(0, 0, 0) /
      (1 + (widening - 1) * (lengths > kLongestSpike).to(kReal));
  const auto best = sds.argmax().item<int64_t>();
  Stretch found{best / n % n, best % n, Event::kDrift,
                kTestsAtRow * std::erfc(number(sds.max()) / std::numbers::sqrt2)};
  if (best < n * n) found.kind = found.length() > kLongestSpike ? Event::kShift : Event::kSpike;
  return found;
}

}  // namespace

std::vector<Stretch> stuck_runs(const Tensor& y, const Tensor& past, double floor) {
  const auto [values, places, lengths] =
      at::unique_consecutive(at::cat({past, y}), /*return_inverse=*/false, /*return_counts=*/true);
  const Tensor ends = lengths.cumsum(0) - past.size(0);
  std::vector<Stretch> found;
  for (const Tensor& is_alike : {values <= floor, values > floor}) {
    const Tensor own = lengths.masked_select(is_alike);
    const double usual =
        own.size(0) < kUsualRuns ? 1 : number(std::get<0>(own.topk(kUsualRuns)).min());
    // The chance of a repeat under which a run one longer than the usual is to be expected once.
    const double repeat = std::pow(number(lengths.sum()), -1 / (usual + 1));
    const Tensor chances = at::pow(repeat, lengths.to(kReal) - 1);
    for (const int64_t run :
         to_vector<int64_t>(where_true(is_alike & (ends > 0) & (chances < kEventChance)))) {
      const auto end = ends[run].item<int64_t>();
      found.push_back({std::max<int64_t>(0, end - lengths[run].item<int64_t>()), end - 1,
                       Event::kStuck, number(chances[run])});
    }
  }
  return found;
}

std::vector<Stretch> shifted_runs(const Tensor& errors, const Tensor& covariance, Tensor is_usable,
                                  const Tails& tails, double widening) {
  is_usable = is_usable.clone();
  std::vector<Stretch> found;
  while (any_true(is_usable)) {
    const Tensor rows = where_true(is_usable);
    Stretch best = likeliest_stretch(
        errors.take(rows), covariance.index_select(0, rows).index_select(1, rows), tails, widening);
    if (!(best.p < kEventChance)) break;
    best.first = rows[best.first].item<int64_t>();
    best.last = rows[best.last].item<int64_t>();
    is_usable.slice(0, best.first, best.last + 1).fill_(false);
    found.push_back(best);
  }
  return found;
}

std::vector<Stretch> joined(std::vector<Stretch> pieces) {
  std::ranges::sort(pieces, {}, &Stretch::first);
  std::vector<Stretch> all;
  for (Stretch piece : pieces) {
    while (!all.empty()) {
      const Stretch& earlier = all.back();
      const Stretch& longer = earlier.length() > piece.length() ? earlier : piece;
      const bool has_stuck = earlier.kind == Event::kStuck || piece.kind == Event::kStuck;
      // A lasting fault may hide for a while, as a wrong gain does where the signal is small.
      const int64_t reach = has_stuck || longer.kind == Event::kSpike ? 0 : longer.length() / 2;
      if (piece.first - earlier.last - 1 > reach || (has_stuck && longer.kind != Event::kStuck))
        break;
      piece = {earlier.first, std::max(earlier.last, piece.last),
               earlier.kind == Event::kDrift && !has_stuck ? earlier.kind : longer.kind,
               std::min(earlier.p, piece.p)};
      if (piece.kind == Event::kSpike && piece.length() > kLongestSpike) piece.kind = Event::kShift;
      all.pop_back();
    }
    all.push_back(piece);
  }
  return all;
}

}  // namespace loeve
