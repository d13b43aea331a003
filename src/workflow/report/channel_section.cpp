#include "workflow/report/channel_section.hpp"

#include <fmt/ranges.h>
#include "workflow/report/findings.hpp"
#include "workflow/report/prediction_figures.hpp"

namespace loeve {
namespace {

constexpr size_t kDrawnPairs = 5;
constexpr size_t kDrawnChannels = 12;
/// Below this coherence, a delay means little.
constexpr double kLeastCoherenceForDelay = 0.2;

std::vector<Figure> pair_figures(const Fit& fit) {
  const Model& model = fit.model();
  const auto [frequencies, coherence, delay] = fit.cross_spectrum();
  const LengthUnit unit = length_unit(model);
  const std::string units =
      model.schema.x[0].is_date ? unit.name + "s" : "units of " + model.schema.x[0].name;
  const Tensor periods = 1 / frequencies / unit.size;
  const Axis axis{"period, in " + units, false, true};
  std::vector<Figure> figures = {
      {"Coherence by period",
       "The share of one channel's variance that the other explains. At the longest periods it "
       "rests on few swings.",
       axis,
       {"coherence", false, false, std::array{0.0, 1.02}}},
      {"Delay by period",
       "How far the second channel lags behind the first, where they are coherent.",
       axis,
       {"delay, in " + units}}};
  const auto number_of = [&](const std::string& name) {
    return std::ranges::find(model.schema.channels, name) - model.schema.channels.begin();
  };
  const Tensor is_sure =
      frequencies * (model.cadence.last - model.cadence.first) >= kFewestSharedSwings;
  for (size_t i = 0; i < std::min(kDrawnPairs, model.record.summary.pairs.size()); ++i) {
    const TrainingSummary::Pair& pair = model.record.summary.pairs[i];
    const Tensor shared = coherence[number_of(pair.channel)][number_of(pair.other)];
    const Tensor lag = delay[number_of(pair.channel)][number_of(pair.other)] / unit.size;
    const std::string label = pair.channel + " and " + pair.other;
    figures[0].traces.push_back(
        trace(Trace::Style::kLine, label, colour::kCycle.at(i), periods, shared));
    figures[1].traces.push_back(
        trace(Trace::Style::kLine, label, colour::kCycle.at(i), periods,
              lag.masked_fill((shared < kLeastCoherenceForDelay) | ~is_sure, std::nan(""))));
  }
  return figures;
}

void add_pairs(Page& page, const Fit& fit) {
  const Model& model = fit.model();
  page.heading("Which channels move together");
  if (model.record.summary.pairs.empty())
    return page.paragraph("No two channels share a quarter of their variance.");
  std::vector<std::vector<std::string>> table = {{"Channel", "Other", "Variance shared",
                                                  "Most at a period of", "The other lags by",
                                                  "Direction"}};
  for (const TrainingSummary::Pair& pair : model.record.summary.pairs)
    table.push_back({pair.channel, pair.other, percent(pair.coherence),
                     length_in_words(pair.period, model),
                     leads(pair, model) ? length_in_words(pair.delay, model) : "",
                     pair.is_opposite ? "opposite" : "the same"});
  page.show(pair_figures(fit));
  page.table(table);
}

}  // namespace

void add_channels(Page& page, const MultiOutput& model) {
  if (!model.has_pieces()) add_pairs(page, Fit(model.copy()));
  page.heading("Each channel");
  std::vector<std::vector<std::string>> table = {{"Channel", "Rows", "Transform", "Cycles", "Jumps",
                                                  "Wild rows",
                                                  "Error in gaps, over its error alone"}};
  for (const TrainingSummary::Channel& one : model.record.summary.channels) {
    std::vector<std::string> cycles;
    std::ranges::transform(one.periods, std::back_inserter(cycles), period_in_words);
    table.push_back({one.name, std::to_string(one.rows), one.transform,
                     fmt::format("{}", fmt::join(cycles, ", ")), std::to_string(one.jumps.size()),
                     std::to_string(one.wild_rows),
                     one.error_over_alone ? fmt::format("{:.2f}", *one.error_over_alone) : ""});
  }
  page.table(table);
  std::vector<std::function<Figure()>> makers;
  for (size_t c = 0; c < std::min(kDrawnChannels, model.channels.size()) && !model.has_pieces();
       ++c) {
    makers.emplace_back([&model, c] {
      Figure figure = fit_figure(model.amended_channel(c));
      figure.title = "The fit of " + model.schema.channels[c];
      return figure;
    });
  }
  page.figures(makers);
}

}  // namespace loeve
