#include "workflow/report/field_figures.hpp"

#include <fmt/format.h>

#include "core/numerics/periodogram.hpp"
#include "data/calendar/dates.hpp"
#include "workflow/report/kernel_figures.hpp"

namespace loeve {
namespace {

/// Pixels lie on a grid's own lines where they can, since the sd ripples between them.
Tensor pixels_along(const Tensor& values) {
  constexpr double kMost = 128;
  const Sampling sampling = sampling_of(values);
  const double steps = std::round(sampling.span / sampling.spacing);
  const bool is_ruled = sampling.is_regular && steps >= 25 && steps <= 5000;
  const double step =
      is_ruled ? sampling.span / steps * std::ceil(steps / kMost) : sampling.span / 80;
  return at::arange(std::floor(sampling.span / step + 1e-6) + 1, kReal) * step + values.min();
}

Tensor points_in(const Tensor& table, const Ensemble& model) {
  return to_tensor(model.dataset_of(table).x).view({table.size(0), -1});
}

}  // namespace

FieldMaps::FieldMaps(const Fit& fit) : fit_(fit) {
  const Tensor x = points_in(at::cat({fit.ensemble().record.shown, fit.ensemble().record.held_out}),
                             fit.ensemble());
  axes_ = {pixels_along(x.select(1, 0)), pixels_along(x.select(1, 1))};
  if (x.size(1) > 2) axes_.push_back(x.select(1, 2).median().view(1));
  points_ = at::cartesian_prod(axes_);
  const Tensor covariates =
      std::get<0>(fit.ensemble().record.shown.slice(1, 2 + x.size(1)).nanmedian(0));
  // One prediction serves the maps and the residuals, since a large field is slow to set up.
  const Dataset shown = fit.ensemble().dataset_of(fit.ensemble().record.shown);
  prediction_ = fit.predict({.x = to_vector(at::cat({points_.flatten(), to_tensor(shown.x)})),
                             .schema = fit.schema(),
                             .covariates = to_vector(at::cat({covariates.repeat(points_.size(0)),
                                                              to_tensor(shown.covariates)}))});
}

Figure FieldMaps::frame(std::string title, std::string caption) const {
  const auto axis = [&](size_t a) {
    const Input& input = fit_.schema().x[a];
    return Axis{input.name, input.is_date, false,
                std::array{number(axes_[a][0]), number(axes_[a][-1])}};
  };
  return {std::move(title), std::move(caption), axis(0), axis(1)};
}

Figure FieldMaps::map_of(const Tensor& values, std::string title,
                         const std::string& caption) const {
  Figure figure = frame(std::move(title), caption);
  if (!fit_.schema().covariates.empty())
    figure.caption += " The covariates are held at their medians.";
  if (axes_.size() > 2) {
    const Input& input = fit_.schema().x[2];
    figure.caption +=
        fmt::format(" At {} = {}.", input.name, format_input(number(axes_[2][0]), input));
  }
  figure.map = {to_vector(axes_[0]), to_vector(axes_[1]),
                to_vector(values.view({axes_[0].size(0), -1}).t()), Shading::kSpan};
  return figure;
}

Figure FieldMaps::dots_of(const Tensor& x, const Tensor& values, std::string title,
                          std::string caption) const {
  Figure figure = frame(std::move(title), std::move(caption));
  // A few outliers must not bleach the rest.
  const double limit = number(values.abs().quantile(0.99));
  figure.traces.push_back({Trace::Style::kShadedPoints, "", colour::kGrey,
                           to_vector(x.select(1, 0)), to_vector(x.select(1, 1)),
                           to_vector(values.clamp(-limit, limit))});
  return figure;
}

Figure FieldMaps::mean() const {
  return map_of(prediction_.mean.slice(0, 0, points_.size(0)), "The mean",
                "The posterior mean of " + fit_.schema().y + ".");
}

Figure FieldMaps::sd() const {
  return map_of(prediction_.sd_latent.slice(0, 0, points_.size(0)), "The sd",
                "The posterior sd of the field, without the noise.");
}

Figure FieldMaps::residuals() const {
  const Tensor& rows = fit_.ensemble().record.shown;
  const Tensor x = points_in(rows, fit_.ensemble());
  const bool is_thinned = rows.size(0) < fit_.ensemble().record.summary.rows;
  return dots_of(
      x, rows.select(1, 1) - prediction_.mean.slice(0, points_.size(0)), "The residuals",
      fmt::format("{} training rows less the mean.", is_thinned ? "Some of the" : "The"));
}

std::optional<Figure> FieldMaps::held_out_errors() const {
  const TrainingRecord& record = fit_.ensemble().record;
  const char* caption = "In predicted sds. About one in twenty should lie beyond ±2.";
  if (record.held_out.size(0) > 0) {
    return dots_of(points_in(record.held_out, fit_.ensemble()), errors_at(fit_, record.held_out),
                   "The errors at test rows", caption);
  }
  if (record.validation_errors.numel() == 0) return std::nullopt;
  return dots_of(record.validation_points, record.validation_errors,
                 "The errors on held-out blocks", caption);
}

Figure FieldMaps::signal_sd() const {
  return map_of(
      sd_profile(fit_.ensemble(), fit_.ensemble().scaling.points_to_model(points_)).signal,
      "The signal's sd", "Before any data are seen. A stationary kernel has one value.");
}

Figure FieldMaps::noise_sd() const {
  return map_of(sd_profile(fit_.ensemble(), fit_.ensemble().scaling.points_to_model(points_)).noise,
                "The noise's sd", "Without error bars.");
}

}  // namespace loeve
