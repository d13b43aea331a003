#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/numerics/periodogram.hpp"
#include "core/text.hpp"
#include "data/readers/reading.hpp"
#include "data/readers/row_source.hpp"
#include "loeve/density.hpp"

namespace loeve {

Density density_from_table(const std::filesystem::path& path) {
  DataOptions options{.files = {path.string()}, .x = {"1", "2"}, .y = "3"};
  if (open_rows(path.string(), options)->describe()["columns"].size() > 3)
    options.x.emplace_back("4");
  const Reading reading = read_files(options, {}, SIZE_MAX, Monitor::silent());
  if (reading.skipped > 0) {
    fail("{}, line {}: a row of a density must be whole; write 0 for a value that is absent",
         path.string(), reading.files[0]["skipped"][0]["first_lines"][0].get<int64_t>());
  }
  const Dataset& rows = reading.data;
  const Tensor table = to_tensor(rows.x).view({std::ssize(rows.y), -1});
  const double unit =
      lower(rows.schema.x[0].name).find("cycles") != std::string::npos ? 2 * kPi : 1;
  const Tensor omega = table.slice(1, 0, 2) * unit;
  const Tensor values =
      at::complex(to_tensor(rows.y),
                  table.size(1) > 2 ? table.select(1, 2) : at::zeros({table.size(0)}, kReal)) /
      (unit * unit);

  const double highest = number(omega.abs().max());
  const double steps = std::round(
      highest / sampling_of(at::cat({omega.reshape(-1), at::zeros({1}, kReal)})).spacing);
  const double spacing = highest / steps;
  const Tensor index = (omega / spacing).round();
  if (!(number((omega / spacing - index).abs().max()) < 1e-3)) {
    fail(
        "{}: the frequencies are not whole multiples of one spacing; tabulate s on a regular grid "
        "through 0",
        path.string());
  }
  const bool is_diagonal = at::equal(index.select(1, 0), index.select(1, 1));
  const int64_t limit = is_diagonal ? limits::kKnownFeatures : limits::kNetworkFeatures;
  if (2 * steps + 1 > static_cast<double>(limit)) {
    fail("{}: the grid has {} frequencies, over the limit of {}; use a coarser one", path.string(),
         2 * steps + 1, limit);
  }
  const FrequencyGrid grid{spacing * (steps + 1), static_cast<int64_t>(steps) + 1};
  const auto slot = [=](const Tensor& at) { return (at / spacing + steps).round().to(at::kLong); };
  Density density{.grid = grid};
  if (is_diagonal) {
    const Tensor diagonal = at::zeros({grid.size()}, kReal)
                                .index_put({slot(omega.select(1, 0))}, at::real(values) * spacing);
    density.stationary = [=](const Tensor& at) { return diagonal.index({slot(at)}); };
  } else {
    const Tensor matrix =
        at::zeros({grid.size(), grid.size()}, kComplex)
            .index_put({slot(omega.select(1, 0)), slot(omega.select(1, 1))}, values);
    density.joint = [=](const Tensor& at, const Tensor& other) {
      return matrix.index({slot(at), slot(other)});
    };
  }
  return density;
}

}  // namespace loeve
