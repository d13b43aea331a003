#include "workflow/report/figure_parts.hpp"

#include "data/calendar/calendar.hpp"

namespace loeve {

Tensor span_points(const Model& model, int64_t count) {
  return at::linspace(model.x_min, model.x_max, count, kReal);
}

Tensor user_span(const Model& model, int64_t count) {
  return model.scaling.points_to_user(span_points(model, count));
}

Axis x_axis(const Model& model, const char* suffix) {
  const Input& input = model.schema.x[0];
  return {input.name + suffix, input.is_date, false,
          std::array{number(user_span(model, 2)[0]), number(user_span(model, 2)[1])},
          utc_offset_at(number(user_span(model, 2)[1]), model)};
}

double utc_offset_at(double x, const Model& model) {
  if (!model.schema.x[0].is_zoned) return 0;
  return number(Clock(model.local_zone()).to_even(at::full({1}, x, kReal))) - x;
}

Trace trace(Trace::Style style, std::string label, const char* colour, const Tensor& x,
            const Tensor& y) {
  return {style, std::move(label), colour, to_vector(x), to_vector(y), {}};
}

Tensor even_steps(const Model& model, double from, double to) {
  const Cadence& cadence = model.cadence;
  const Tensor ends =
      (cadence.clock.to_even(at::tensor({from, to}, kReal)) - cadence.first) / cadence.step;
  const double count = number(ends[1] - ends[0]);
  if (!cadence.is_regular || count > 3000 || count < 60) return at::linspace(from, to, 1500, kReal);
  return cadence.at(cadence.first, at::arange(std::round(number(ends[0])),
                                              std::round(number(ends[1])) + 1, kReal));
}

Dataset line_points(const Ensemble& model, const Tensor& grid) {
  if (model.schema.covariates.empty()) return points(to_vector(grid));
  const Tensor& shown = model.record.shown;
  Dataset rows = model.dataset_of(shown.index_select(0, shown.select(1, 0).argsort()));
  rows.series.clear();
  return rows;
}

std::string transformed_name(const Ensemble& model) {
  const Transform& transform = model.observation.transform;
  return transform.kind == Transform::kNone
             ? model.schema.y
             : fmt::format("{}({})", transform.name(), model.schema.y);
}

LengthUnit length_unit(const Model& model) {
  const auto& x = model.schema.x[0];
  if (!x.is_date) return {x.name == "seconds" ? "second" : "unit of " + x.name, 1};
  return (model.x_max - model.x_min) * model.scaling.x.unit > 3 * kDay ? LengthUnit{"day", kDay}
                                                                       : LengthUnit{"second", 1};
}

}  // namespace loeve
