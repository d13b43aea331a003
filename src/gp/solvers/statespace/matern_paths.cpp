#include "gp/solvers/statespace/matern_paths.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>
#include "core/random.hpp"

namespace loeve {
namespace {

using Square = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor, 8, 8>;
/// (order, paths)
using States = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// The longest lag that is interpolated, in units of 1/rate. A straight line then misses a quarter
/// of a per cent of a rough process's variance, and a cubic less of a smooth one's.
constexpr double kRoughLag = 1.0 / 128;
constexpr double kSmoothLag = 1.0 / 4;
/// Halving stops here whatever the rate, so that places fit 64 bits.
constexpr int kMostLevels = 60;

/// ∫ sᵐ exp(−2s) ds from 0 to τ, to full relative precision.
double damped_moment(int m, double tau) {
  if (tau > 40) return std::tgamma(m + 1) / std::ldexp(1, m + 1);
  double term = 1.0 / (m + 1);
  double sum = term;
  for (int k = 2; term > 1e-17 * sum; ++k) sum += term *= 2 * tau / (m + k);
  return sum * std::pow(tau, m + 1) * std::exp(-2 * tau);
}

/// The states form a chain: dz_p = (z_{p+1} − z_p) dτ, with white noise driving the last. Over a
/// lag they become A·z plus a normal error of the covariance Q.
struct Lag {
  Lag(int order, double tau) : transition(Square::Zero(order, order)), error(order, order) {
    const int last = order - 1;
    std::vector<double> factorials = {1};
    for (int p = 1; p < order; ++p) factorials.push_back(factorials.back() * p);
    std::vector<double> moments;
    for (int m = 0; m <= 2 * last; ++m) moments.push_back(damped_moment(m, tau));
    const double drive = std::pow(factorials[last], 2) / damped_moment(2 * last, INFINITY);
    for (int p = 0; p < order; ++p) {
      if (tau < 700)
        transition.diagonal(p).setConstant(std::exp(-tau) * std::pow(tau, p) / factorials[p]);
      for (int q = 0; q < order; ++q)
        error(last - p, last - q) = drive * moments[p + q] / (factorials[p] * factorials[q]);
    }
  }

  Square transition;
  Square error;
};

/// middle = A·left + gain·(right − A²·left) + root·normals
struct Bridge {
  Bridge(int order, double half) {
    const Lag lag(order, half);
    const Square identity = Square::Identity(order, order);
    const Square inverse = lag.error.llt().solve(identity);
    const Square pulled = lag.transition.transpose() * inverse;
    const Eigen::LLT<Square> precision(inverse + pulled * lag.transition);
    transition = lag.transition;
    gain = precision.solve(pulled);
    root = precision.matrixU().solve(identity);
  }

  Square transition;
  Square gain;
  Square root;
};

/// The states at the ends of the finest interval about a place, and of each that contains it.
class Bisection {
 public:
  Bisection(int order, double finest_tau, int levels, std::span<const uint64_t> keys)
      : keys_(keys),
        levels_(levels),
        middles_(levels + 2, States(order, keys.size())),
        normals_(middles_[0]),
        missed_(middles_[0]),
        ends_(levels + 1) {
    for (int level = 0; level < levels; ++level) {
      const double half = std::ldexp(finest_tau, level);
      // Halves that have forgotten each other are all alike.
      bridges_.push_back(half > 1400 && level > 0 ? bridges_.back() : Bridge(order, half));
    }
    const Lag whole(order, std::ldexp(finest_tau, levels));
    States& left = middles_[levels];
    States& right = middles_[levels + 1];
    left = Lag(order, INFINITY).error.llt().matrixL() * draw_normals(0);
    right = whole.transition * left + whole.error.llt().matrixL() * draw_normals(1ULL << levels);
    ends_[levels] = {&left, &right};
  }

  /// The finest intervals are numbered from 0.
  std::pair<const States*, const States*> ends_of(uint64_t interval) {
    const int known = has_moved_ ? static_cast<int>(std::bit_width(interval ^ interval_)) : levels_;
    for (int level = known - 1; level >= 0; --level) {
      const auto [left, right] = ends_[level + 1];
      // The highest level at which the two intervals part has its middle already.
      if (!has_moved_ || level < known - 1) bisect(level, (interval >> level | 1U) << level);
      ends_[level] = (interval >> level & 1U) != 0 ? Ends{&middles_[level], right}
                                                   : Ends{left, &middles_[level]};
    }
    has_moved_ = true;
    interval_ = interval;
    return ends_[0];
  }

 private:
  using Ends = std::pair<const States*, const States*>;

  const States& draw_normals(uint64_t place) {
    const uint64_t salt = Random{place}.bits();
    for (Eigen::Index path = 0; path < normals_.cols(); ++path) {
      Random random{keys_[path] ^ salt};
      for (Eigen::Index p = 0; p < normals_.rows(); ++p) normals_(p, path) = random.normal();
    }
    return normals_;
  }

  /// to += factor·matrix·from, by rows, which for so few states is quicker than a general product.
  static void add_product(double factor, const Square& matrix, const States& from, States& to) {
    for (Eigen::Index p = 0; p < matrix.rows(); ++p) {
      for (Eigen::Index q = 0; q < matrix.cols(); ++q) {
        if (matrix(p, q) != 0) to.row(p) += factor * matrix(p, q) * from.row(q);
      }
    }
  }

  void bisect(int level, uint64_t place) {
    const Bridge& bridge = bridges_[level];
    States& middle = middles_[level];
    middle.setZero();
    add_product(1, bridge.transition, *ends_[level + 1].first, middle);
    missed_ = *ends_[level + 1].second;
    add_product(-1, bridge.transition, middle, missed_);
    add_product(1, bridge.gain, missed_, middle);
    add_product(1, bridge.root, draw_normals(place), middle);
  }

  std::span<const uint64_t> keys_;
  int levels_;
  std::vector<Bridge> bridges_;  ///< For halves of 2ˡ finest intervals.
  std::vector<States> middles_;  ///< Of each level, and then the two outermost ends.
  States normals_;
  States missed_;
  std::vector<Ends> ends_;  ///< Of the interval of 2ˡ finest ones that holds `interval_`.
  uint64_t interval_ = 0;
  bool has_moved_ = false;
};

}  // namespace

void add_matern_paths(int64_t order, double rate, double finest, std::span<const double> times,
                      std::span<const double> amplitudes, std::span<const uint64_t> keys,
                      const MatrixView& values) {
  const double reach = kPathReachInLags * finest;
  // A smooth process needs less detail between rows than a rough one.
  const double wanted =
      order == 1 ? std::min(finest, kRoughLag / rate) : std::min(4 * finest, kSmoothLag / rate);
  const int levels =
      std::min(kMostLevels, static_cast<int>(std::ceil(std::log2(reach / wanted))) + 1);
  const double lag = std::ldexp(reach, 1 - levels);
  const double half = std::ldexp(1, levels - 1);
  Bisection bisection(static_cast<int>(order), lag * rate, levels, keys);
  for (int64_t i = 0; i < values.rows; ++i) {
    const double position = std::clamp(times[i] / lag, -half, std::nextafter(half, 0));
    const double whole = std::floor(position);
    const auto [left, right] =
        bisection.ends_of(static_cast<int64_t>(whole) + static_cast<int64_t>(half));
    const double t = position - whole;
    Eigen::Map<Eigen::RowVectorXd> row(&values.at(i, 0), values.columns);
    if (order == 1) {
      row += amplitudes[i] * ((1 - t) * left->row(0) + t * right->row(0));
      continue;
    }
    // Hermite's cubic, through the values z_0 and the slopes z_1 − z_0.
    const double rise = t * t * (3 - 2 * t);
    const double early = lag * rate * t * (1 - t) * (1 - t);
    const double late = lag * rate * t * t * (t - 1);
    row += amplitudes[i] * ((1 - rise - early) * left->row(0) + early * left->row(1) +
                            (rise - late) * right->row(0) + late * right->row(1));
  }
}

}  // namespace loeve
