#include "models/evolutionary/base/curve_shapes.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "models/evolutionary/banded/lattice_filter.hpp"

namespace loeve::banded {
namespace {

/// The prior correlation of a spline's neighbouring coefficients.
constexpr double kNeighbourCorrelation = 0.6;
/// The steps that a curve is expected to have.
constexpr double kExpectedSteps = 2;
/// Only so many of the likeliest starts of a piece are followed, which keeps the time linear.
constexpr size_t kFollowedStarts = 12;

/// The posterior of one number with a normal prior about 0.
struct Level {
  Level(double precision, double shift, double prior_sd) {
    const double narrowing = 1 + precision * prior_sd * prior_sd;
    sd = prior_sd / std::sqrt(narrowing);
    mean = shift * sd * sd;
    log_evidence = (shift * mean - std::log(narrowing)) / 2;
  }
  double draw(Random& random) const { return mean + sd * random.normal(); }

  double mean;
  double sd;
  double log_evidence;
};

class Constant : public Shape {
 public:
  Constant(const CurveData& data, double sd)
      : count_(data.size()), level_(sum_of(data.precision), sum_of(data.shift), sd) {
    log_evidence_ = level_.log_evidence;
  }
  Values mean() const override { return Values(count_, level_.mean); }
  Values draw(Random& random) const override { return Values(count_, level_.draw(random)); }

 private:
  int64_t count_;
  Level level_;
};

/// The normal equations of a spline's coefficients. It has one coefficient before the first knot.
struct SplineEquations {
  SplineEquations(const CurveData& data, int64_t spacing)
      : spline(spacing, (data.size() - 1) / spacing + 4),
        knots{spacing, data.size()},
        shift(spline.count()),
        with_level(spline.count()),
        level_precision(sum_of(data.precision)),
        level_shift(sum_of(data.shift)) {
    std::vector<int64_t> widths(spline.count());
    for (int64_t i = 0; i < spline.count(); ++i)
      widths[i] = std::min<int64_t>(4, spline.count() - i);
    gram = BandMatrix(widths);
    for (int64_t q = 0; q < data.size(); ++q) {
      const std::array<double, 4> weights = spline.weights_at(q % spacing);
      for (int64_t a = 0, i = q / spacing; a < 4; ++a, ++i) {
        shift[i] += weights.at(a) * data.shift[q];
        with_level[i] += weights.at(a) * data.precision[q];
        for (int64_t b = a; b < 4; ++b)
          gram.row(i)[b - a] += weights.at(a) * weights.at(b) * data.precision[q];
      }
    }
  }

  Knots spline;
  Stretch knots;
  BandMatrix gram;
  Values shift;
  Values with_level;
  double level_precision;
  double level_shift;
};

/// With UᵀU the coefficients' precision given the level, it keeps U⁻ᵀ times their equations.
class Smooth : public Shape {
 public:
  Smooth(const SplineEquations& equations, double level_sd, double sd)
      : spline_(equations.spline),
        knots_(equations.knots),
        factor_(equations.gram),
        shift_(equations.shift),
        with_level_(equations.with_level),
        level_(0, 0, level_sd) {
    const int64_t count = factor_.size();
    const double rho = kNeighbourCorrelation;
    const double precision = 1 / (sd * sd * (1 - rho * rho));
    for (int64_t i = 0; i < count; ++i) {
      factor_.row(i)[0] += precision * (i == 0 || i == count - 1 ? 1 : 1 + rho * rho);
      if (i + 1 < count) factor_.row(i)[1] -= precision * rho;
    }
    factor_.factorise();
    factor_.solve_transposed(shift_);
    factor_.solve_transposed(with_level_);
    const auto dot = [&](const Values& a, const Values& b) {
      return loops::dot(a.data(), b.data(), count);
    };
    level_ = Level(std::max(0.0, equations.level_precision - dot(with_level_, with_level_)),
                   equations.level_shift - dot(with_level_, shift_), level_sd);
    const double log_prior_determinant =
        static_cast<double>(count) * std::log(precision) + std::log(1 - rho * rho);
    log_evidence_ = level_.log_evidence + (dot(shift_, shift_) + log_prior_determinant) / 2 -
                    factor_.log_determinant();
  }

  Values mean() const override { return curve(level_.mean, shift_); }
  Values draw(Random& random) const override {
    Values white = shift_;
    for (double& value : white) value += random.normal();
    return curve(level_.draw(random), white);
  }

 private:
  Values curve(double level, Values white) const {
    loops::add_scaled(-level, with_level_.data(), white.data(), factor_.size());
    factor_.solve(white);
    for (double& coefficient : white) coefficient += level;
    Values values(knots_.count);
    spline_.spread(white.data(), knots_, values.data());
    return values;
  }

  Knots spline_;
  Stretch knots_;
  BandMatrix factor_;
  Values shift_;
  Values with_level_;
  Level level_;
};

/// Fearnhead's recursion over the start of the last piece.
class Stepped : public Shape {
 public:
  Stepped(const CurveData& data, double level_sd) : ending_(data.size() + 1) {
    const double chance = std::min(0.5, kExpectedSteps / static_cast<double>(data.size()));
    Values precisions = {0};
    Values shifts = {0};
    Values before = {0};  // The log evidence of the knots before a step, with that step's odds.
    for (int64_t end = 1; end <= data.size(); ++end) {
      precisions.push_back(precisions.back() + data.precision[end - 1]);
      shifts.push_back(shifts.back() + data.shift[end - 1]);
      std::vector<Piece>& pieces = ending_[end];
      pieces.reserve(kFollowedStarts + 1);
      const auto add = [&](int64_t start) {
        const Level level(precisions[end] - precisions[start], shifts[end] - shifts[start],
                          level_sd);
        pieces.push_back({start, level, before[start] + level.log_evidence});
      };
      const std::vector<Piece>& last = ending_[end - 1];
      const auto weakest = last.size() < kFollowedStarts
                               ? last.end()
                               : std::ranges::min_element(last, {}, &Piece::share);
      for (auto piece = last.begin(); piece != last.end(); ++piece) {
        if (piece != weakest) add(piece->start);
      }
      add(end - 1);
      const double highest = std::ranges::max(pieces, {}, &Piece::share).share;
      double total = 0;
      for (Piece& piece : pieces) total += piece.share = std::exp(piece.share - highest);
      for (Piece& piece : pieces) piece.share /= total;
      log_evidence_ = highest + std::log(total);
      before.push_back(log_evidence_ + std::log(chance / (1 - chance)));
    }
    log_evidence_ += static_cast<double>(data.size() - 1) * std::log1p(-chance);
  }

  Values mean() const override {
    Values of_step(ending_.size());  // The chance that a piece ends before each knot.
    of_step.back() = 1;
    Values changes(ending_.size());
    for (size_t end = ending_.size() - 1; end > 0; --end) {
      for (const Piece& piece : ending_[end]) {
        const double chance = of_step[end] * piece.share;
        of_step[piece.start] += chance;
        changes[piece.start] += chance * piece.level.mean;
        changes[end] -= chance * piece.level.mean;
      }
    }
    changes.pop_back();
    std::partial_sum(changes.begin(), changes.end(), changes.begin());
    return changes;
  }

  Values draw(Random& random) const override {
    Values values(ending_.size() - 1);
    for (int64_t end = std::ssize(values); end > 0;) {
      auto piece = ending_[end].begin();
      for (double left = random.uniform();
           (left -= piece->share) > 0 && piece + 1 != ending_[end].end();)
        ++piece;
      std::fill(values.begin() + piece->start, values.begin() + end, piece->level.draw(random));
      end = piece->start;
    }
    return values;
  }

 private:
  struct Piece {
    int64_t start;
    Level level;
    double share;  ///< Among the pieces that end where it does.
  };
  std::vector<std::vector<Piece>> ending_;
};

}  // namespace

double sum_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

double CurveData::log_likelihood(const Values& curve) const {
  double sum = 0;
  for (int64_t q = 0; q < size(); ++q) sum += curve[q] * (shift[q] - precision[q] * curve[q] / 2);
  return sum;
}

std::unique_ptr<Shape> constant_shape(const CurveData& data, double level_sd) {
  return std::make_unique<Constant>(data, level_sd);
}

Shapes smooth_shapes(const CurveData& data, double level_sd, int64_t spacing,
                     std::span<const double> sds) {
  const SplineEquations equations(data, spacing);
  Shapes shapes;
  for (const double sd : sds) shapes.push_back(std::make_unique<Smooth>(equations, level_sd, sd));
  return shapes;
}

std::unique_ptr<Shape> stepped_shape(const CurveData& data, double level_sd) {
  return std::make_unique<Stepped>(data, level_sd);
}

}  // namespace loeve::banded
