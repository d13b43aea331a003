#include "workflow/report/figure_parts.hpp"

#include "data/calendar/calendar.hpp"

namespace loeve {

Tensor span_points(const FitState& state, int64_t count) {
  return at::linspace(state.x_min, state.x_max, count, kReal);
}

Tensor user_span(const FitState& state, int64_t count) {
  return state.scaling.points_to_user(span_points(state, count));
}

Axis x_axis(const FitState& state, const char* suffix) {
  const Input& input = state.schema.x[0];
  return {input.name + suffix, input.is_date, false,
          std::array{number(user_span(state, 2)[0]), number(user_span(state, 2)[1])}};
}

Trace trace(Trace::Style style, std::string label, const char* colour, const Tensor& x,
            const Tensor& y) {
  return {style, std::move(label), colour, to_vector(x), to_vector(y), {}};
}

Tensor even_steps(const FitState& state, double from, double to) {
  const Cadence& cadence = state.cadence;
  const Tensor ends =
      (cadence.clock.to_even(at::tensor({from, to}, kReal)) - cadence.first) / cadence.step;
  const double count = number(ends[1] - ends[0]);
  if (!cadence.is_regular || count > 3000 || count < 60) return at::linspace(from, to, 1500, kReal);
  return cadence.at(cadence.first, at::arange(std::round(number(ends[0])),
                                              std::round(number(ends[1])) + 1, kReal));
}

Dataset line_points(const FitState& state, const Tensor& grid) {
  if (state.schema.covariates.empty()) return points(to_vector(grid));
  const Tensor& shown = state.record.shown;
  Dataset rows = state.dataset_of(shown.index_select(0, shown.select(1, 0).argsort()));
  rows.series.clear();
  return rows;
}

std::string transformed_name(const FitState& state) {
  const Transform& transform = state.observation.transform;
  return transform.kind == Transform::kNone
             ? state.schema.y
             : fmt::format("{}({})", transform.name(), state.schema.y);
}

LengthUnit length_unit(const FitState& state) {
  if (!state.schema.x[0].is_date) return {"unit of " + state.schema.x[0].name, 1};
  return (state.x_max - state.x_min) * state.scaling.x.unit > 3 * kDay ? LengthUnit{"day", kDay}
                                                                       : LengthUnit{"second", 1};
}

}  // namespace loeve
