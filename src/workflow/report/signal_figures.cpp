#include "workflow/report/signal_figures.hpp"

namespace loeve {
namespace {

/// A longer record is drawn as the least and the greatest value in so many runs.
constexpr int64_t kDrawnRuns = 600;
constexpr int64_t kEnergyDraws = 5;

Trace outline(const char* colour, const Tensor& x, const Tensor& y) {
  const int64_t run = x.size(0) / kDrawnRuns;
  if (run < 3) return trace(Trace::Style::kThinLine, "", colour, x, y);
  const Tensor runs = y.unfold(0, run, run);
  const Tensor ends = at::stack({runs.amin(1), runs.amax(1)}, 1).view(-1);
  return trace(Trace::Style::kThinLine, "", colour,
               x.unfold(0, run, run).mean(1).repeat_interleave(2), ends);
}

}  // namespace

std::vector<Figure> draw_figures(const Fit& fit) {
  const Ensemble& model = fit.ensemble();
  const Dataset rows = model.dataset_of(model.table_of(model.recorded_rows()));
  const Tensor x = to_tensor(rows.x);
  const Tensor y = to_tensor(rows.y);
  const Tensor draws = fit.sample(rows, {.count = kEnergyDraws, .prior = true, .observed = true});
  const Tensor draw = draws.select(1, 0);

  const Tensor both = at::cat({y, draw});
  const Axis values{model.schema.y, false, false,
                    std::array{number(both.min()), number(both.max())}};
  const int64_t stride = x.size(0) / kDrawnRuns + 1;
  const auto energy = [&](Trace::Style style, const char* label, const char* colour,
                          const Tensor& path) {
    const Tensor share = (path - y.mean()).square().cumsum(0) / (y - y.mean()).square().sum();
    return trace(style, label, colour, x.slice(0, 0, {}, stride), share.slice(0, 0, {}, stride));
  };
  std::vector<Trace> energies;
  for (int64_t i = 0; i < kEnergyDraws; ++i)
    energies.push_back(
        energy(Trace::Style::kThinLine, i == 0 ? "draws" : "", colour::kBlue, draws.select(1, i)));
  energies.push_back(energy(Trace::Style::kLine, "record", colour::kRed, y));
  return {{"The record",
           "The rows that the model learned from.",
           x_axis(model),
           values,
           {outline(colour::kRed, x, y)}},
          {"A draw",
           "From the learned prior. It should look like the record without copying it.",
           x_axis(model),
           values,
           {outline(colour::kBlue, x, draw)}},
          {"Cumulative energy",
           "The running sum of squares about the record's mean, over the record's total.",
           x_axis(model),
           {"share of the energy"},
           energies}};
}

}  // namespace loeve
