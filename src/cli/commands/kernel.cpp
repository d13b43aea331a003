#include "cli/points.hpp"
#include "cli/table_writer.hpp"
#include "core/limits.hpp"
#include "fit/fit_state.hpp"

namespace loeve::cli {

void kernel(const Arguments& arguments, Console& console) {
  const Source source = open_source(arguments, console);
  if (source.fit) source.fit->state().need_one_channel("a kernel");
  const auto inputs = std::ssize(source.schema.x);
  std::vector<double> x;
  for_each_batch(arguments, source, size_t{1} << 20, console, [&](const Dataset& batch) {
    x.insert(x.end(), batch.x.begin(), batch.x.end());
    check_matrix_side(std::ssize(x) / inputs, "points");
  });
  TableWriter writer(arguments.out, {}, {std::ssize(x) / inputs});
  writer.write(source.fit ? source.fit->kernel(points(x, inputs))
               : inputs == 1
                   ? source.known[0].covariance(to_tensor(x))
                   : KnownField(source.known).covariance(to_tensor(x).view({-1, inputs})));
  writer.finish();
}

}  // namespace loeve::cli
