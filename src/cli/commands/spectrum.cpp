#include "cli/source.hpp"
#include "cli/table_writer.hpp"
#include "core/fail.hpp"
#include "fit/spectral_view.hpp"
#include "spectra/known_process.hpp"

namespace loeve::cli {

void spectrum(const Arguments& arguments, Console& console) {
  const Source source = open_source(arguments, console);
  if (source.known.size() > 1)
    fail("a product has a spectrum for each axis; give a config with one of them");
  const auto [frequencies, values] =
      source.fit ? source.fit->spectrum(console)
                 : in_user_units(source.known[0].grid(), source.known[0].process().masses(), {});
  const auto unit = [&](size_t a) {
    const Input& input = source.schema.x[std::min(a, source.schema.x.size() - 1)];
    return "_cycles_per_" + (input.is_date ? "second" : input.name);
  };
  TableWriter writer(arguments.out, {"frequency_1" + unit(0), "frequency_2" + unit(1), "density_re",
                                     "density_im"});
  const auto write = [&](const Tensor& first, const Tensor& second, const Tensor& density) {
    writer.write(
        at::stack({first.expand_as(second), second, at::real(density), at::imag(density)}, 1));
  };
  if (values.dim() == 1) write(frequencies, frequencies, values);
  const Tensor axes = frequencies.expand({2, -1});
  for (int64_t row = 0; values.dim() == 2 && row < values.size(0); ++row)
    write(axes[0][row], axes[1], values[row]);
  writer.finish();
}

}  // namespace loeve::cli
