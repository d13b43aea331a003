#include "cli/points.hpp"
#include "cli/table_writer.hpp"
#include "core/limits.hpp"

namespace loeve::cli {

void kernel(const Arguments& arguments, Console& console) {
  const Source source = open_one_output(arguments, console);
  if (const std::vector<std::string>& channels = source.schema.channels; !channels.empty())
    fail("this model has a kernel for each of {} channels; name one, as in --y {}", channels.size(),
         channels[0]);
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
