#include "workflow/report/surface_section.hpp"

#include <fmt/format.h>

#include "fit/texture.hpp"
#include "models/lattice/torus.hpp"

namespace loeve {
namespace {

/// The side of the patch that is shown and measured, in cells.
constexpr int64_t kPatchSide = 128;
constexpr int64_t kTextureDraws = 5;
/// The decades of the density that its map shows.
constexpr double kShownDecades = 7;

Figure shaded(std::string title, std::string caption, const std::array<std::string, 2>& labels,
              const std::vector<Tensor>& axes, const Tensor& values) {
  const auto axis = [&](size_t a) {
    return Axis{labels.at(a), false, false, std::array{number(axes[a][0]), number(axes[a][-1])}};
  };
  Figure figure{std::move(title), std::move(caption), axis(0), axis(1)};
  figure.map = {to_vector(axes[0]), to_vector(axes[1]), to_vector(values.t()), Shading::kSpan};
  return figure;
}

/// The median of each parameter over some maps, as a row of the table.
std::vector<std::string> texture_row(std::string name, const std::vector<Tensor>& maps,
                                     const Tensor& steps) {
  std::vector<Tensor> parameters;
  std::vector<double> lays;
  for (const Tensor& map : maps) {
    const Texture one = Texture::of(map, steps);
    parameters.push_back(at::tensor({one.sq, one.ssk, one.sku, one.sdq, one.sal}, kReal));
    if (one.lay) lays.push_back(*one.lay);
  }
  std::vector<std::string> row = {std::move(name)};
  for (const double value : to_vector(std::get<0>(at::stack(parameters).nanmedian(0))))
    row.push_back(std::isnan(value) ? "" : fmt::format("{:.3g}", value));
  // Directions 180° apart are the same, so their mean is taken on the doubled angles.
  const Tensor doubled = to_tensor(lays) * (kPi / 90);
  row.push_back(2 * lays.size() > maps.size()
                    ? fmt::format("{:.1f}°",
                                  number(doubled.sin().sum().atan2(doubled.cos().sum())) * 90 / kPi)
                    : "None");
  return row;
}

/// The recorded heights at cells of the torus, (n, 2), and the posterior mean where there are none.
Tensor completed(const Fit& fit, const Torus& torus, const Tensor& points) {
  const Rows rows = fit.ensemble().recorded_rows();
  const auto cells = [&](const Tensor& x) { return torus.cell(torus.coordinates(x)); };
  Tensor heights = at::full({torus.period[0] * torus.period[1]}, NAN, kReal)
                       .index_copy_(0, cells(rows.x()), rows.y())
                       .take(cells(fit.ensemble().scaling.points_to_model(points)));
  const Tensor holes = where_true(heights.isnan());
  if (holes.numel() == 0) return heights;
  return heights.index_copy_(
      0, holes,
      fit.predict({.x = to_vector(points.index_select(0, holes)), .schema = fit.schema()}).mean);
}

}  // namespace

void add_surface(Page& page, const Fit& fit) {
  const Ensemble& model = fit.ensemble();
  const Schema& schema = model.schema;
  const std::optional<Torus> torus = Torus::around(model.rows.x());
  if (!torus || !schema.covariates.empty() || schema.x[0].is_date || schema.x[1].is_date) return;
  std::vector<Tensor> axes;
  for (int64_t a = 0; a < 2; ++a) {
    const int64_t side = std::min(kPatchSide, torus->window.at(a));
    const Tensor cells = at::arange(side, kReal) + (torus->window.at(a) - side) / 2;
    axes.push_back(
        model.scaling.input(a).to_user<Tensor>(torus->origin[a] + cells * torus->step[a]));
  }
  const Tensor points = at::cartesian_prod(axes);
  const Dataset patch{.x = to_vector(points), .schema = schema};
  const Tensor data = completed(fit, *torus, points).view({axes[0].size(0), -1});
  const std::vector<Tensor> draws =
      fit.sample(patch, {.count = kTextureDraws, .prior = true, .observed = true})
          .reshape({data.size(0), data.size(1), -1})
          .unbind(2);
  const Tensor steps = torus->step * model.scaling.of_inputs(&Scale::unit);
  const std::array names = {schema.x[0].name, schema.x[1].name};

  page.heading("The texture");
  page.figures(
      {[&] {
         return shaded("The surface", "The data, with their holes filled.", names, axes, data);
       },
       [&] {
         return shaded("A new surface",
                       "A draw of the prior. It should look like the data, without copying them.",
                       names, axes, draws[0]);
       },
       [&] {
         const SpectralDensity density = fit.spectrum();
         const Tensor decades = at::real(density.values).log10();
         return shaded("The spectrum",
                       "The base-10 logarithm of the density. Grooves show as a ridge at right "
                       "angles to them.",
                       {"cycles per " + names[0], "cycles per " + names[1]},
                       density.frequencies.unbind(),
                       decades.clamp_min(number(decades.max()) - kShownDecades));
       }});
  page.table({{"", "Sq", "Ssk", "Sku", "Sdq", "Sal", "Lay"},
              texture_row("The surface", {data}, steps),
              texture_row(fmt::format("The median of {} draws", kTextureDraws), draws, steps)});
}

}  // namespace loeve
