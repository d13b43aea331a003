#include "cli/points.hpp"
#include "cli/table_writer.hpp"
#include "core/limits.hpp"

namespace loeve::cli {

void sample(const Arguments& arguments, Console& console) {
  check_sample_count(arguments.count);
  if (arguments.seed < 0) fail("--seed is {}, but must be at least 0", arguments.seed);
  check_points(arguments);
  const Source source = open_source(arguments, console);
  std::vector<std::string> names;
  for (int64_t i = 1; i <= arguments.count; ++i) {
    const bool is_complex = source.known.size() == 1 && source.known[0].is_complex();
    names.push_back(fmt::format("sample_{}{}", i, is_complex ? "_re" : ""));
    if (is_complex) names.push_back(fmt::format("sample_{}_im", i));
  }
  TableWriter writer(arguments.out, names, grid_shape(arguments, source));
  const SampleOptions options{arguments.count, static_cast<uint64_t>(arguments.seed),
                              arguments.prior, arguments.observed};
  if (arguments.observed && !source.fit)
    fail("--observed needs a trained model, since a known kernel has no noise");
  const auto inputs = std::ssize(source.schema.x);
  // A field's weights are drawn anew for each batch, so its batches are larger.
  const size_t batch = std::clamp<int64_t>((int64_t{1} << 23) / options.count, 8,
                                           int64_t{1} << (inputs > 1 ? 20 : 18));
  for_each_batch(arguments, source, batch, console, [&](const Dataset& points) {
    const Tensor x = to_tensor(points.x);
    writer.write(
        source.fit ? source.fit->sample(points, options)
        : inputs == 1
            ? source.known[0].sample(x, options.count, options.seed)
            : KnownField(source.known).sample(x.view({-1, inputs}), options.count, options.seed),
        &points);
  });
  writer.finish();
}

}  // namespace loeve::cli
