#include "workflow/report/outline.hpp"

#include <fmt/format.h>
#include "fit/averaging.hpp"
#include "fit/spectrogram.hpp"
#include "fit/texture.hpp"
#include "models/lattice/torus.hpp"
#include "workflow/report/findings.hpp"
#include "workflow/report/kernel_figures.hpp"
#include "workflow/report/spectrum_figures.hpp"

namespace loeve {
namespace {

/// Each end of a series is this share of its span, or else its longest cycle.
constexpr double kEndShare = 0.06;
/// A change is told if it is this many sds of y, and this many of its own standard errors.
constexpr double kNotableSds = 1.3;
constexpr double kSureErrors = 4;
constexpr double kSureTrendSds = 3;
/// A size that changes by this factor, or a pattern that is this much longer than wide, is told.
constexpr double kNotableRatio = 2.5;
constexpr int64_t kMostTextureSide = 256;

/// Two numbers with the digits that tell them apart.
std::string from_to(double from, double to) {
  const double step = std::pow(10.0, std::floor(std::log10(std::abs(to - from))) - 1);
  const auto rounded = [&](double value) {
    return std::abs(value) < 10 * step ? fmt::format("{:.2g}", value)
                                       : fmt::format("{:.10g}", std::round(value / step) * step);
  };
  return fmt::format("from about {} to {}", rounded(from), rounded(to));
}

std::vector<std::string> surface_pattern(const Ensemble& model) {
  const std::optional<Torus> torus =
      model.schema.x.size() == 2 && !model.scaling.is_sphere && model.rows.size() > 0
          ? Torus::around(model.rows.x())
          : std::nullopt;
  if (!torus) return {};
  const Rows rows = model.recorded_rows();
  const Tensor heights =
      torus->table(torus->cell(torus->coordinates(rows.x())), rows.y() - rows.y().mean())
          .slice(0, 0, std::min(torus->window[0], kMostTextureSide))
          .slice(1, 0, std::min(torus->window[1], kMostTextureSide));
  const Texture texture = Texture::of(heights, torus->step * model.scaling.of_inputs(&Scale::unit));
  if (std::isnan(texture.sal)) return {};
  if (!texture.lay)
    return {fmt::format(
        "a texture with a height of about {:.2g} (Sq), whose features are about {:.2g} across",
        texture.sq, 2 * texture.sal)};
  return {fmt::format(
      "grooves that run at {:.0f}° from the axis of {}, about {:.2g} wide and {:.2g} deep (Sq)",
      *texture.lay, model.schema.x[0].name, 2 * texture.sal, texture.sq)};
}

std::vector<std::string> field_pattern(const Ensemble& model) {
  if (std::vector<std::string> surface = surface_pattern(model); !surface.empty()) return surface;
  const std::vector<TrainingSummary::FieldPart>& parts = model.record.summary.stationary_parts;
  if (parts.empty()) return {};
  const TrainingSummary::FieldPart& main =
      *std::ranges::max_element(parts, {}, &TrainingSummary::FieldPart::sd);
  const std::vector<double>& lengths = main.principal_lengthscales;
  if (lengths.empty()) return {};
  if (!main.angle || lengths.front() < kNotableRatio * lengths.back())
    return {fmt::format("a pattern whose features are about {:.2g} across", lengths.back())};
  return {
      fmt::format("a pattern that runs at {:.0f}° from the axis of {}, with features about {:.2g} "
                  "long and {:.2g} wide",
                  *main.angle, model.schema.x[0].name, lengths.front(), lengths.back())};
}

std::string spread_of_curves(const Ensemble& model) {
  Dataset rows = model.dataset_of(model.record.shown);
  rows.series.clear();
  Ensemble population = model;
  population.given.clear();
  const Tensor mean = model.observation.moments(predict_transformed(population, rows)).mean;
  return fmt::format("curves that lie about {:.2g} from their mean",
                     number((to_tensor(rows.y) - mean).square().mean().sqrt()));
}

}  // namespace

std::vector<std::string> overall_change(const Ensemble& model) {
  if (model.is_field() || model.observation.range.turn > 0) return {};
  // A walk ends far from its start too, and that is no trend.
  const std::optional<TrainingSummary::Trend>& trend = model.record.summary.trend;
  if (!model.has_curves() && !(trend && std::abs(trend->rate) > kSureTrendSds * trend->rate_sd))
    return {};
  const Tensor x = model.record.shown.select(1, 0);
  const Tensor y = model.record.shown.select(1, 1);
  const double span = number(x.max() - x.min());
  double end = kEndShare * span;
  for (const TrainingSummary::Period& cycle : model.record.summary.periods) {
    if (cycle.period < span / 3) end = std::max(end, cycle.period * 0.999);
  }
  const Tensor is_usual = model.record.wild.defined() ? ~at::isin(y, model.record.wild.select(1, 1))
                                                      : at::ones_like(y, at::kBool);
  const Tensor first = y.masked_select((x < x.min() + end) & is_usual);
  const Tensor last = y.masked_select((x > x.max() - end) & is_usual);
  const double from = number(first.mean());
  const double to = number(last.mean());
  double unexplained = to - from;
  for (const TrainingSummary::Jump& jump : model.record.summary.jumps)
    unexplained -= jump.size * jump.lasting.value_or(1);
  const double error = model.record.summary.evidence.noise_sd *
                       std::sqrt(2 / static_cast<double>(std::min(first.numel(), last.numel())));
  const double least =
      std::max(kNotableSds * number(y.masked_select(is_usual).std()), kSureErrors * error);
  if (!(std::min(std::abs(to - from), std::abs(unexplained)) > least)) return {};
  const double ratio = std::max(from, to) / std::min(from, to);
  const std::string fold = number(y.min()) > 0 && ratio >= 2
                               ? fmt::format(" (a factor of {:.{}f})", ratio, ratio < 10 ? 1 : 0)
                               : "";
  const char* way = to > from ? "rise" : "fall";
  return {model.has_curves()
              ? fmt::format("a mean curve that {}s {}{}", way, from_to(from, to), fold)
              : fmt::format("a {} {}{} at {:.3g} ± {:.2g} per {}", way, from_to(from, to), fold,
                            std::abs(trend.value().rate), trend.value().rate_sd,
                            trend.value().per)};
}

std::vector<std::string> variation(const Ensemble& model) {
  if (model.is_field()) return field_pattern(model);
  if (model.has_curves()) return {spread_of_curves(model)};
  const TrainingSummary& summary = model.record.summary;
  std::vector<std::string> phrases;
  const bool is_bare = summary.periods.empty() && summary.jumps.empty() &&
                       summary.effects.empty() && overall_change(model).empty();
  if (is_bare && summary.wild_rows == 0 && !how_the_spectrum_changes(model) &&
      model.y_sd > 1.3 * summary.evidence.noise_sd)
    phrases.push_back(fmt::format("irregular swings with an sd of about {:.2g}", model.y_sd));
  const SdProfile sd = sd_profile(model);
  const Tensor size = at::hypot(sd.signal, sd.noise);
  if (const double ratio = number(size.max() / size.min());
      ratio > kNotableRatio && std::isfinite(ratio))
    phrases.push_back(fmt::format("swings whose size changes by a factor of {:.0f} along {}", ratio,
                                  model.schema.x[0].name));
  return phrases;
}

}  // namespace loeve
