#include "cli/csv_writer.hpp"
#include "cli/points.hpp"
#include "core/limits.hpp"

namespace loeve::cli {

void kernel(const Arguments& arguments, Console& console) {
  const Source source = open_source(arguments, console);
  std::vector<double> x;
  for_each_batch(arguments, source, size_t{1} << 20, console, [&](const Dataset& batch) {
    x.insert(x.end(), batch.x.begin(), batch.x.end());
    check_matrix_side(std::ssize(x), "points");
  });
  CsvWriter writer(arguments.out, {});
  writer.write(source.fit ? source.fit->kernel(points(x)) : source.known->covariance(to_tensor(x)));
  writer.finish();
}

}  // namespace loeve::cli
