#include "workflow/training/clock_choice.hpp"

#include "core/stop_only.hpp"
#include "models/series/search/structure_search.hpp"
#include "workflow/training/planning.hpp"

namespace loeve {
namespace {

double structure_loss(const Dataset& data, const Clock& clock, const Context& context) {
  StopOnly quiet(context.monitor);
  StageCache unkept;
  const Context inner{context.options, quiet, unkept};
  TrainingData prepared =
      prepare(data, /*standardise=*/true, /*on_sums=*/false, quiet, {.clock = clock});
  prepared.plan = make_plan(prepared, context.options, /*searches=*/true, {});
  return loss_with_cycles(prepared, inner);
}

}  // namespace

Clock choose_clock(const Dataset& data, const Cadence& cadence, const Context& context) {
  if (cadence.clock.is_rounded()) return cadence.clock;
  if (data.cells || data.schema.x.size() > 1 || !data.schema.x[0].is_date) return {};
  if (!cadence.clock.is_plain()) return cadence.clock;
  const Clock local(Zone::of(data, context.options.timezone));
  const Tensor x = to_tensor(data.x);
  const Tensor offsets = local.to_even(x) - x;
  if (number(offsets.max() - offsets.min()) < 1) return local;
  return structure_loss(data, local, context) < structure_loss(data, {}, context) ? local : Clock();
}

}  // namespace loeve
