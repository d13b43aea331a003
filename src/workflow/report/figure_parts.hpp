#pragma once

#include "fit/ensemble.hpp"
#include "workflow/drawing/figure.hpp"

/// What the figures of a fit share.
namespace loeve {

/// Evenly spaced points over the data's range, in the model's units and in the user's.
Tensor span_points(const Model& model, int64_t count);
Tensor user_span(const Model& model, int64_t count);

Axis x_axis(const Model& model, const char* suffix = "");
/// How far the local clock is ahead at x, or 0 where the data have no offsets.
double utc_offset_at(double x, const Model& model);
Trace trace(Trace::Style style, std::string label, const char* colour, const Tensor& x,
            const Tensor& y);

/// The unit in which people read lengths along x: days for dates.
struct LengthUnit {
  std::string name;
  double size;  ///< In the user's units.
};
LengthUnit length_unit(const Model& model);

/// Such as "log(sales)": what the kernel and the noise describe.
std::string transformed_name(const Ensemble& model);

/// The data's own steps if they are few enough, since a cycle is known only there.
Tensor even_steps(const Model& model, double from, double to);
/// Points to draw a line through: an even grid, or training rows where the model needs covariates.
Dataset line_points(const Ensemble& model, const Tensor& grid);

}  // namespace loeve
