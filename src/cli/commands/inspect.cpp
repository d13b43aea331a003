#include "cli/commands.hpp"
#include "core/numerics/lattice.hpp"
#include "data/calendar/dates.hpp"
#include "data/readers/reading.hpp"
#include "loeve/error.hpp"
#include "models/network/grid_choice.hpp"
#include "workflow/training/pipeline.hpp"

namespace loeve::cli {
namespace {

Json column_json(const Input& column, const ColumnSummary& summary, int64_t rows) {
  const auto value = [&](double number) {
    return column.is_date ? Json(format_input(number, column)) : Json(number);
  };
  return {{"name", column.name},
          {"min", value(summary.min)},
          {"max", value(summary.max)},
          {"mean", value(static_cast<double>(summary.sum / rows))}};
}

/// The spacing of x and the network's grid, or a field's lattice, or why the data cannot be trained
/// on.
Json sampling_json(const Dataset& data, const Options& options) {
  try {
    const TrainingData prepared =
        prepare(data, options.standardise, /*on_sums=*/false, Monitor::silent());
    if (data.schema.x.size() > 1) {
      const std::optional<Lattice> lattice = Lattice::of(prepared.rows.x());
      Json sides;
      for (size_t a = 0; lattice && a < lattice->axes.size(); ++a)
        sides.push_back(lattice->axes[a].size(0));
      return {{"lattice", sides}};
    }
    const auto [grid, caveat] = choose_grid(prepared, options.grid);
    const Scale& x = prepared.scaling.x;
    Json result = {{"spacing",
                    {{"median", prepared.sampling.spacing * x.unit},
                     {"regular", prepared.sampling.is_regular},
                     {"distinct", prepared.sampling.distinct},
                     {"of_cells", prepared.cells != nullptr}}},
                   {"grid",
                    {{"cutoff", grid.cutoff},
                     {"features", grid.size()},
                     {"shortest_period", 2 * kPi / grid.cutoff * x.unit},
                     {"holds_from", format_input(x.to_user(-grid.reach()), data.schema.x[0])},
                     {"holds_to", format_input(x.to_user(grid.reach()), data.schema.x[0])}}}};
    if (!caveat.empty()) result["grid"]["caveat"] = caveat;
    return result;
  } catch (const InputError& error) {
    return {{"cannot_train", error.what()}};
  }
}

}  // namespace

void inspect(const Arguments& arguments, Console& console) {
  const Options options = resolved(arguments.applied_to({}));
  const Reading reading = read_files(options.data, {}, rows_to_hold(options), console);
  const Schema& schema = reading.data.schema;
  Json inputs = Json::array();
  for (size_t i = 0; i < schema.x.size(); ++i)
    inputs.push_back(column_json(schema.x[i], reading.x[i], reading.rows));
  Json result = {{"rows", reading.rows},
                 {"skipped", reading.skipped},
                 {"x", inputs.size() == 1 ? inputs[0] : inputs},
                 {"y", column_json({schema.y}, reading.y, reading.rows)}};
  if (!schema.y_err.empty()) result["y_err"] = {{"name", schema.y_err}};
  if (!schema.channels.empty()) result["channels"] = schema.channels;
  if (!schema.series.empty() && schema.channels.empty())
    result["series"] = {{"name", schema.series}, {"curves", reading.data.series_names.size()}};
  const std::vector<int8_t>& limits = reading.data.limit;
  if (!limits.empty())
    result["limits"] = {{"below", std::ranges::count(limits, -1)},
                        {"above", std::ranges::count(limits, 1)}};
  for (const Covariate& covariate : schema.covariates)
    result["covariates"].push_back(
        {{"name", covariate.name}, {"categories", covariate.categories}});
  result["files"] = reading.files;
  if (options.data.each.empty()) result.update(sampling_json(reading.data, options));
  write_result(arguments.out, to_text(result, 2) + "\n");
}

}  // namespace loeve::cli
