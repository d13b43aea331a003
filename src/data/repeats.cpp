#include "data/repeats.hpp"

#include <cmath>
#include <numeric>

#include <algorithm>
#include <span>
#include <utility>
#include "core/fail.hpp"
#include "core/text.hpp"

namespace loeve {
namespace {

/// With fewer packets, the test below is not sure.
constexpr size_t kFewestPackets = 30;
/// Its statistic is about standard normal for repeated measurements.
constexpr double kSurePackets = 5;
/// The steps between packets and within them have the same variance, to within this factor.
constexpr double kLikeSteps = 2;

/// Fewer rows than this for each start of x are scattered, and no series.
constexpr size_t kFewestRowsOfSeries = 4;

/// Whether x passes over the same stretch several times, or has each value several times.
bool covers_x_again(std::span<const double> x) {
  size_t rises = 0;
  size_t falls = 0;
  for (size_t i = 1; i < x.size(); ++i) {
    rises += x[i] > x[i - 1] ? 1 : 0;
    falls += x[i] < x[i - 1] ? 1 : 0;
  }
  if (x.size() < 2 * kFewestRowsOfSeries || std::max(rises, falls) + 1 == x.size()) return false;
  std::vector<double> sorted(x.begin(), x.end());
  std::ranges::sort(sorted);
  const double range = sorted.back() - sorted.front();
  if (4 * std::ranges::unique(sorted).size() >= x.size()) return true;
  double covered = 0;
  for (size_t i = 1; i < x.size(); ++i)
    covered += std::max(0.0, (rises > falls ? 1 : -1) * (x[i] - x[i - 1]));
  return (std::min(rises, falls) + 1) * kFewestRowsOfSeries <= x.size() && covered > 1.5 * range;
}

double average_of(const std::vector<double>& values) {
  return std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
}

std::vector<double> squares_about_mean(std::vector<double> values) {
  const double mean = average_of(values);
  for (double& value : values) value = (value - mean) * (value - mean);
  return values;
}

}  // namespace

void check_not_in_packets(const Dataset& data) {
  if (data.schema.x.size() > 1 || !data.series.empty()) return;
  // The steps in y within a packet, and between the near and the far ends of two.
  std::vector<double> within;
  std::vector<double> near;
  std::vector<double> far;
  size_t previous = 0;
  for (size_t first = 0, end = 0; first < data.size(); previous = std::exchange(first, end)) {
    while (end < data.size() && data.x[end] == data.x[first]) ++end;
    if (end - first < 2 || first - previous < 2) continue;
    within.push_back(data.y[first + 1] - data.y[first]);
    near.push_back(data.y[first] - data.y[first - 1]);
    far.push_back(data.y[end - 1] - data.y[previous]);
  }
  if (near.size() < kFewestPackets) return;
  std::vector<double> excess = squares_about_mean(near);
  const double ratio = average_of(excess) / average_of(squares_about_mean(within));
  for (size_t i = 0; const double square : squares_about_mean(far)) excess[i++] -= square;
  const double error =
      std::sqrt(average_of(squares_about_mean(excess)) / static_cast<double>(excess.size()));
  if (std::abs(average_of(excess)) > kSurePackets * error &&
      std::abs(std::log(ratio)) < std::log(kLikeSteps))
    fail(
        "several rows share each {}, but they follow one another as a packet's do; give each row "
        "its own time, or count the rows with `data.x=row`",
        data.schema.x[0].name);
}

void check_not_pooled(const Dataset& data, const std::vector<std::string>& spare) {
  const bool has_channels = !data.schema.channels.empty();
  if (spare.empty() || data.schema.x.size() > 1 || (!data.series.empty() && !has_channels)) return;
  std::vector<double> first_channel;
  for (size_t row = 0; row < data.series.size(); ++row) {
    if (data.series[row] == data.series[0]) first_channel.push_back(data.x[row]);
  }
  if (!covers_x_again(has_channels ? first_channel : data.x)) return;
  fail(
      "the rows come back to the same {0} many times; if a column such as {1} names their series, "
      "add `data.each={2}` for a model of each, or `data.series={2}` for curves that share one; "
      "else add `data.pool`, or count the rows with `data.x=row`",
      data.schema.x[0].name, shown(spare[0]),
      std::ranges::all_of(
          spare[0],
          [](char c) { return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_'; })
          ? spare[0]
          : "NAME");
}

}  // namespace loeve
