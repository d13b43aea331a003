#include "cli/points.hpp"
#include "cli/table_writer.hpp"
#include "core/fail.hpp"
#include "fit/fit_state.hpp"

namespace loeve::cli {

void predict(const Arguments& arguments, Console& console) {
  if (!(arguments.level > 0 && arguments.level < 1))
    fail("--level is {}, but must lie between 0 and 1, such as 0.95", arguments.level);
  const Source source = open_run(arguments, console);
  const Fit& fit = source.fit.value();
  std::vector<std::string> names = {"mean", "sd_latent", "sd_observed", "lower", "upper"};
  if (arguments.derivative) names.insert(names.end(), {"slope", "sd_slope"});
  TableWriter writer(arguments.out, names, grid_shape(arguments, source));
  for_each_batch(arguments, source, size_t{1} << 17, console, [&](const Dataset& points) {
    const auto [mean, sd_latent, sd_observed] = fit.predict(points);
    const Tensor half = sd_observed * band_half_width(arguments.level);
    std::vector<Tensor> columns = {mean, sd_latent, sd_observed, mean - half, mean + half};
    if (arguments.derivative) {
      const Slopes slopes = fit.slopes(points);
      columns.insert(columns.end(), {slopes.mean, slopes.sd});
    }
    writer.write(at::stack(columns, 1), &points);
  });
  writer.finish();
}

}  // namespace loeve::cli
